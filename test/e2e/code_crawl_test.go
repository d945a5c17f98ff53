package e2e

import (
	"archive/zip"
	"fmt"
	"html"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"forge/test/gittest"
	"forge/test/harness"
)

const (
	onePixelGIF = "GIF89a\x01\x00\x01\x00\x80\x00\x00\x00\x00\x00\xff\xff\xff!\xf9\x04\x01\x00\x00\x00\x00,\x00\x00\x00\x00\x01\x00\x01\x00\x00\x02\x01D\x00;"
	runsScript  = `<script>document.title = "ran"</script>`
)

func oddFiles() []gittest.File {
	files := []gittest.File{
		{Path: "readme.md", Content: "\uFEFF# Odd\n[guide](a%20folder/guide.md#use) [folder](<a folder>) [odd](100%25.txt) ![dot](dot.gif)\n"},
		{Path: "a folder/guide.md", Content: "## Use\n[up](../readme.md) ![dot](../dot.gif) [root](/empty)\n"},
		{Path: "empty"},
		{Path: "binary", Content: "\x7fELF\x00\x01\xff"},
		{Path: "utf-16", Content: "\xff\xfeW\x00i\x00d\x00e\x00\r\x00\n\x00"},
		{Path: "latin-1", Content: "d\xe9j\xe0 vu\n"},
		{Path: "one-line.js", Content: strings.Repeat("x=1;", 400_000)},
		{Path: "dot.gif", Content: onePixelGIF},
		{Path: "page.html", Content: "<!DOCTYPE html>" + runsScript},
		{Path: "page.svg", Content: `<svg xmlns="http://www.w3.org/2000/svg">` + runsScript + `</svg>`},
		{Path: "link", Mode: "120000", Content: "a folder/guide.md"},
		{Path: "link out", Mode: "120000", Content: "../../etc/passwd"},
		{Path: "module", Mode: "160000", Content: strings.Repeat("1", 40)},
	}
	for _, name := range []string{"#1", "what?", "100%.txt", "%2F", "a+b", `"it's"`, "new\nline", "-rf", "caf\xe9/na\xefve", "<b>", ":(top)*", `back\slash`} {
		files = append(files, gittest.File{Path: name, Content: "in " + name + "\n"})
	}
	return files
}

// pushOddRepository creates acme/odd with the unusual files and refs that people really push, and returns the local copy.
func pushOddRepository(t *testing.T, ada *harness.Person) gittest.Repo {
	ada.SSH("repo", "create", "acme/odd", "--public").OK()
	ada.SSH("issue", "create", "-R", "acme/odd", "--title", "Names").OK()
	local := gittest.At(t, ada.Checkout("acme/odd"))
	var h gittest.History
	first := h.Add("main", "Start", []gittest.File{{Path: "#1", Content: "before\n"}, {Path: "old name", Content: "in -rf\n"}})
	h.Add("main", "Add odd files, see #1", append(oddFiles(), gittest.File{Path: "old name", Deleted: true}))
	var tips []int
	for _, branch := range []string{"feature/a/b", "fix#1", "100%", "naïve", "v1", "cafe123", strings.Repeat("ab", 20), "x.diff"} {
		tips = append(tips, h.Add(branch, "On "+branch, []gittest.File{{Path: "branch", Content: branch}}, first))
	}
	h.Add("messages", "", nil, tips...)
	h.Add("messages", strings.Repeat("A long message. ", 65536), nil)
	local.Import(&h)

	tip, tree := local.Git("rev-parse", "messages"), local.Git("rev-parse", "messages^{tree}")
	for _, commit := range []struct{ when, rest string }{
		{"0", "encoding ISO-8859-1\n\nCaf\xe9 in 1970"},
		{"4102444800", "encoding Shift_JIS\n\n\x93\xfa\x96\x7b\x8c\xea in 2100"},
		{"1700000000", "gpgsig -----BEGIN PGP SIGNATURE-----\n \n abc\n -----END PGP SIGNATURE-----\n\nSigned <b>"},
	} {
		who := "Bob <bob@example.com> " + commit.when + " +0000"
		tip = local.Object("commit", fmt.Sprintf("tree %s\nparent %s\nauthor %s\ncommitter %[3]s\n%s\n", tree, tip, who, commit.rest))
	}
	local.Git("update-ref", "refs/heads/messages", tip)
	local.Git("tag", "-m", "First release", "v1", "refs/heads/fix#1")
	local.Git("tag", "feature", "refs/heads/100%")
	local.Git("tag", "on-a-blob", local.Git("rev-parse", "main:empty"))
	ada.Git(local.Dir, "push", "origin", "main").OK()
	ada.Git(local.Dir, "push", "origin", "refs/*:refs/*").OK()
	return local
}

func escapePath(path string) string { return (&url.URL{Path: path}).EscapedPath() }

func TestCodePagesOfOrdinaryInput(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada := server.User(t, "ada")
	local := pushOddRepository(t, ada)

	t.Run("every link works", func(t *testing.T) {
		seen := crawl(t, ada.With(t).Web(), "/acme/odd")
		for _, kind := range []string{"tree", "blob", "raw", "blame", "commits", "commit", "compare", "archive", "find", "switch", "issues"} {
			if !slices.ContainsFunc(seen, func(path string) bool { return strings.HasPrefix(path, "/acme/odd/"+kind+"/") }) {
				t.Errorf("no link leads to a page under %s", kind)
			}
		}
	})

	t.Run("files come back byte for byte, and never as a page", func(t *testing.T) {
		web := server.Web(t)
		body := web.Get("/acme/odd/archive/main.zip").Expect(http.StatusOK).Body
		archive, err := zip.NewReader(strings.NewReader(body), int64(len(body)))
		if err != nil {
			t.Fatal(err)
		}
		for _, file := range oddFiles() {
			if file.Mode == "160000" {
				continue
			}
			raw := web.Get("/acme/odd/raw/main/" + escapePath(file.Path)).Expect(http.StatusOK)
			at := slices.IndexFunc(archive.File, func(f *zip.File) bool { return f.Name == "odd-main/"+file.Path })
			packed, _ := archive.File[at].Open()
			if content, _ := io.ReadAll(packed); raw.Body != file.Content || string(content) != file.Content {
				t.Errorf("%q came back changed", file.Path)
			}
			kind, download := raw.Header.Get("Content-Type"), strings.HasPrefix(raw.Header.Get("Content-Disposition"), "attachment")
			if !download && !strings.HasPrefix(kind, "text/plain") && kind != "image/gif" ||
				!strings.HasSuffix(raw.Header.Get("Content-Security-Policy"), "sandbox") || raw.Header.Get("X-Content-Type-Options") != "nosniff" {
				t.Errorf("%q could run as a page: %v", file.Path, raw.Header)
			}
		}
		again := web.Request(http.MethodGet, "/acme/odd/raw/main/dot.gif", nil)
		again.Header.Set("If-None-Match", web.Do(again).Header.Get("ETag"))
		web.Do(again).Expect(http.StatusNotModified)
	})

	t.Run("diffs and patches apply", func(t *testing.T) {
		web, clone := server.Web(t), gittest.At(t, local.Dir)
		for _, address := range []string{"commit/main.diff", "commit/main.patch", "compare/main~...main.diff", "compare/main~...main.patch"} {
			clone.Git("read-tree", "main~")
			clone.Input(web.Get("/acme/odd/"+address).Expect(http.StatusOK).Body, "apply", "--cached")
			if clone.Git("write-tree") != clone.Git("rev-parse", "main^{tree}") {
				t.Errorf("%s gives other files than the commit has", address)
			}
		}
	})

	t.Run("text reads right", func(t *testing.T) {
		web := server.Web(t)
		for path, texts := range map[string][]string{
			"":                                       {"Odd</h1>", "new␊line", "café", "&lt;b&gt;", `href="/acme/odd/issues/1"`, "10 branches", "3 tags"},
			"/blob/main/utf-16":                      {"Wide", "UTF-16"},
			"/blob/main/latin-1":                     {"déjà vu"},
			"/blob/main/binary":                      {"This file is binary"},
			"/blob/main/empty":                       {"This file is empty"},
			"/blob/main/one-line.js":                 {"x=1;x=1;", "too large to show in full"},
			"/blob/main/link%20out":                  {"not in this repository"},
			"/blob/v1/branch":                        {"</a>v1\n"},
			"/blob/refs/tags/v1/branch":              {"</a>fix#1\n"},
			"/commit/main":                           {"old name → -rf", "déjà vu", "Wide", "café/naïve"},
			"/commit/messages~4":                     {"No message", "8 parents"},
			"/commits/messages":                      {"Café in 1970", "Jan 1, 1970", "日本語 in 2100", "Jan 1, 2100", "Signed &lt;b&gt;"},
			"/commits/main/old%20name":               {"Start"},
			"/branches?q=FIX":                        {"1 behind", "1 ahead"},
			"/switch/to/blob/v1/a%20folder/guide.md": {"It has no guide.md", "On v1"},
			"/tags":                                  {"First release", "on-a-blob"},
			"/search?q=IN+what%3F":                   {"<mark>in what?</mark>"},
			"/compare?head=nothing":                  {"no branch, tag or commit", `value="nothing"`},
			"/compare?head=fix%231":                  {"1 commit ahead"},
		} {
			web.Get("/acme/odd"+path).Expect(http.StatusOK, texts...)
		}
		web.Get("/robots.txt").Expect(http.StatusOK, "Disallow: /*/*/blame/")
	})

	t.Run("odd addresses", func(t *testing.T) {
		web := server.Web(t)
		for _, path := range []string{"", "/tree/main", "/commits", "/branches", "/tags", "/search", "/compare/main...v1", "/find", "/commit/main"} {
			for _, ending := range []string{"/", "?page=0", "?page=abc", "?q=in&page=999", "?page=99999999999999999999"} {
				web.Get("/acme/odd" + path + ending).Expect(http.StatusOK)
			}
		}
		web.Get("/acme/odd.git/tree/main").Expect(http.StatusOK)
		web.Get("/acme/odd/commits/main/%2E%2E/x").Expect(http.StatusOK)
		for _, path := range []string{
			"/tree/nothing", "/blob/main/nothing", "/blob/main/empty/x", "/blob/main/%2E%2E", "/tree/on-a-blob", "/raw/main", "/raw/main/module", "/commit/--all",
			"/commit/main?file=999", "/commit/" + strings.Repeat("1", 40), "/compare/main...%FF", "/archive/main.rar", "/archive/-o.zip", "/blob/main/%00",
		} {
			web.Get("/acme/odd" + path).Expect(http.StatusNotFound)
		}
	})
}

// crawl follows every link and image from a repository's front page, and returns the addresses that it fetched.
// Each commit would repeat all pages of all files, so under a commit's id it fetches only one page of a kind for a path.
func crawl(t *testing.T, web *harness.Client, start string) []string {
	links := regexp.MustCompile(`\s(?:href|src|hx-get)="(/[^"#]*)`)
	pinned := regexp.MustCompile(`^(` + start + `/(?:tree|blob|raw|blame|commits|find|archive|switch/\w+))/[0-9a-f]{40}`)
	queue, seen := []string{start}, map[string]bool{start: true}
	for i := 0; i < len(queue); i++ {
		page := web.Get(queue[i]).Expect(http.StatusOK)
		if !strings.HasPrefix(page.Header.Get("Content-Type"), "text/html") || !strings.HasPrefix(queue[i], start) {
			continue
		}
		if !utf8.ValidString(page.Body) || strings.Contains(page.Body, runsScript) || strings.Contains(page.Body, "<b>") {
			t.Errorf("%s has a file's bytes in its HTML", queue[i])
		}
		for _, match := range links.FindAllStringSubmatch(page.Body, -1) {
			link := html.UnescapeString(match[1])
			if key := pinned.ReplaceAllString(link, "$1/ID"); !seen[key] && !strings.Contains(link, "/issues?") && !strings.Contains(link, "/pulls?") {
				seen[key], queue = true, append(queue, link)
			}
		}
	}
	t.Logf("followed %d links", len(queue))
	return queue
}
