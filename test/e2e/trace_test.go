package e2e

import (
	"encoding/hex"
	"html"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"forge/test/harness"
)

// traceSearch looks for a text, in any letter case, wherever an installation keeps or shows things.
// A text should be one word of letters and digits, which no index splits and no format escapes.
type traceSearch struct {
	t      *testing.T
	server *harness.Server
	viewer *harness.Person // who reads the pages and clones
	repo   string          // "owner/name"
	pages  []string        // paths to read even if no link leads to them
}

// expectNone fails the test if one of the texts is on disk, in a database dump, on a page or in a fresh clone.
func (s traceSearch) expectNone(texts ...string) {
	s.t.Helper()
	for _, place := range s.find(texts...) {
		s.t.Errorf("found %s", place)
	}
}

// expectIn fails the test unless the text is in each kind of place: "file", "objects", "table NAME", "page" or "clone".
// A test calls it before the text is removed, which shows that the search can find it.
func (s traceSearch) expectIn(text string, kinds ...string) {
	s.t.Helper()
	places := strings.Join(s.find(text), "\n")
	for _, kind := range kinds {
		if !strings.Contains(places, " in "+kind) {
			s.t.Fatalf("%q is in no %s, only here:\n%s", text, kind, places)
		}
	}
}

// find returns a line such as "hunter2 in table issues" for each place that has one of the texts.
func (s traceSearch) find(texts ...string) (places []string) {
	s.t.Helper()
	look := func(place, content string) {
		content = strings.ToLower(content)
		for _, text := range texts {
			// A dump has binary columns in hexadecimal.
			if strings.Contains(content, strings.ToLower(text)) || strings.Contains(content, hex.EncodeToString([]byte(text))) {
				places = append(places, text+" in "+place)
			}
		}
	}
	s.readDisk(look)
	s.readDump(look)
	s.readPages(look)
	clone := s.t.TempDir()
	s.viewer.With(s.t).Git(".", "clone", "--quiet", "--mirror", "forge:"+s.repo+".git", clone).OK()
	look("clone", s.allObjects(clone))
	return places
}

// readDisk reads every file in the data folder as it is, and every repository's objects decompressed.
func (s traceSearch) readDisk(look func(place, content string)) {
	err := filepath.WalkDir(s.server.DataDir, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case os.IsNotExist(err): // a job has just removed it
		case err != nil:
			return err
		case entry.IsDir() && strings.HasSuffix(path, ".git"):
			look("objects of "+path, s.allObjects(path))
		case entry.Type().IsRegular():
			content, _ := os.ReadFile(path)
			look("file "+path, path+"\n"+string(content))
		}
		return nil
	})
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s traceSearch) allObjects(dir string) string {
	return s.viewer.With(s.t).Git(dir, "cat-file", "--batch-all-objects", "--batch").OK()
}

func (s traceSearch) readDump(look func(place, content string)) {
	dump := harness.Run(s.t, exec.CommandContext(s.t.Context(), "pg_dump", "--data-only", "--dbname", s.server.DatabaseURL)).OK()
	for table := range strings.SplitSeq(dump, "\nCOPY public.") {
		name, _, _ := strings.Cut(table, " ")
		look("table "+name, table)
	}
}

// readPages follows every link that stays in the repository, starting at its front page, the dashboard, the inbox and s.pages.
func (s traceSearch) readPages(look func(place, content string)) {
	web, root := s.viewer.With(s.t).Web(), "/"+s.repo
	links := regexp.MustCompile(`\s(?:href|src|hx-get)="(` + regexp.QuoteMeta(root) + `/[^"#]*)`)
	// Filters can be combined endlessly, and a live stream never ends, so both are skipped.
	endless := regexp.MustCompile(`/(issues|pulls)(/\w+/\w+)?\?.*q=|/live\b`)
	queue, seen := append([]string{root, "/", "/notifications"}, s.pages...), map[string]bool{}
	for i := 0; i < len(queue); i++ {
		page := web.Get(queue[i])
		if page.Status >= http.StatusInternalServerError {
			s.t.Errorf("%s answers with status %d", queue[i], page.Status)
		}
		look("page "+queue[i], page.Body)
		for _, match := range links.FindAllStringSubmatch(page.Body, -1) {
			if link := html.UnescapeString(match[1]); !seen[link] && !endless.MatchString(link) {
				seen[link], queue = true, append(queue, link)
			}
		}
	}
}
