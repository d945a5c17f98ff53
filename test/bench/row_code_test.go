package bench

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/cgi"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"forge/test/gittest"
	"forge/test/harness"
	"forge/test/testdb"
)

// cgit serves a repository with its cache off, and returns the URL of its pages.
func cgit(b *testing.B, repo gittest.Repo) string {
	config := filepath.Join(testdb.Dir(b), "cgitrc")
	must(b, os.WriteFile(config, []byte("cache-size=0\nvirtual-root=/\nmax-commit-count=30\nrepo.url=repo\nrepo.path="+repo.Dir+"/.git\n"), 0o600))
	for _, program := range []string{"/usr/lib/cgit/cgit.cgi", "/var/www/cgi-bin/cgit"} {
		if _, err := os.Stat(program); err == nil {
			server := httptest.NewServer(&cgi.Handler{Path: program, Env: []string{"CGIT_CONFIG=" + config}})
			b.Cleanup(server.Close)
			return server.URL + "/repo"
		}
	}
	b.Fatal("cgit is not installed: run deploy/install-needs bench")
	return ""
}

// source returns 300 lines of Go. Each version differs from the one before in one function.
func source(file, version int) string {
	var text strings.Builder
	for function := range 50 {
		fmt.Fprintf(&text, "// step%d retries request %d until it succeeds.\nfunc step%[1]d(ctx context.Context, name string) error {\n"+
			"\tlog.Printf(\"trying %%s\", name)\n\treturn retry(ctx, %[3]d, name)\n}\n\n", function, file, (version+function)/50)
	}
	return text.String()
}

// sources returns the first count files in one version.
func sources(count, version int) []gittest.File {
	files := make([]gittest.File, count)
	for file := range files {
		files[file] = gittest.File{Path: sourcePath(file), Content: source(file, version)}
	}
	return files
}

const sourceFiles = 400

// sourcePath puts 20 files at the root, and the rest in 20 folders.
func sourcePath(file int) string {
	if file < 20 {
		return fmt.Sprintf("file%d.go", file)
	}
	return fmt.Sprintf("package%d/file%d.go", file%20, file)
}

// project returns a packed repository with this many commits. The README is in the first commit, so the first view of the
// front page walks the whole history.
func project(b *testing.B, person *harness.Person, commits int) gittest.Repo {
	first := []gittest.File{{Path: "README.md", Content: "# Project\n\n" + strings.Repeat("It **retries** requests; see [the code](file1.go).\n\n", 60)}}
	for file := range sourceFiles {
		first = append(first, gittest.File{Path: sourcePath(file), Content: source(file, 0)})
	}
	var h gittest.History
	h.Add("main", "Start", first)
	random, versions := rand.New(rand.NewPCG(1, 1)), make([]int, sourceFiles)
	for n := 2; n <= commits; n++ {
		file, message := random.IntN(sourceFiles), fmt.Sprintf("Retry request %d more often\n\nIt gave up too early under load.", n)
		if versions[file]++; n%5 == 0 {
			message = strings.Replace(message, "\n", fmt.Sprintf(" (#%d)\n", n), 1)
		}
		h.Add("main", message, []gittest.File{{Path: sourcePath(file), Content: source(file, versions[file])}})
	}
	repo := gittest.At(b, person.Checkout("acme/api"))
	repo.Import(&h)
	repo.Git("repack", "-adfq")
	return repo
}

func BenchmarkCodePages(b *testing.B) {
	const rounds = 5
	server := harness.Start(b)
	ada := server.User(b, "ada")
	repo := project(b, ada, 8200)
	// Nothing is cached across repositories, so each copy gives one first view.
	for n := range rounds + 1 {
		ada.Git(repo.Dir, "push", fmt.Sprint("forge:acme/copy", n), "main").OK()
	}
	settle(b, server)
	web, baseline := ada.Web(), cgit(b, repo)
	pages := []struct{ name, path, cgitPath, proof string }{
		{"Repository home", "", "/tree/", "package19"},
		{"File of 300 lines", "/blob/main/package1/file21.go", "/tree/package1/file21.go", "step49"},
		{"History", "/commits/main", "/log/", "Retry request 8171"},
	}
	for _, page := range pages {
		copies := 0
		first := inTurn(rounds,
			timed(nil, func() {
				web.Get(fmt.Sprint("/acme/copy", copies, page.path)).Expect(http.StatusOK, page.proof)
				copies++
			}),
			timed(nil, func() { must(b, fetch(web.HTTP, baseline+page.cgitPath)) }),
		)
		harness.Eventually(b, "the last commits are known", func() bool { return strings.Contains(web.Get("/acme/copy0").Body, "8,200 commits") })
		rates := inTurn(pageRounds, pagesPerSecond(b, web, server.URL+"/acme/copy0"+page.path, page.proof), pagesPerSecond(b, web, baseline+page.cgitPath, page.proof))
		reportRatio(b, page.name+", 8,200 commits, against cgit", rates[0], rates[1], atLeast(2))
		reportAside(page.name+", first view, against cgit", first[0].String(), first[1].String())
	}
}

func BenchmarkDiffPage(b *testing.B) {
	const rounds = 9
	server := harness.Start(b)
	ada := server.User(b, "ada")
	repo := gittest.At(b, ada.Checkout("acme/api"))
	var h gittest.History
	for version := range rounds + 2 {
		h.Add("main", "Retry more often", sources(300, 3*version))
	}
	repo.Import(&h)
	repo.Git("repack", "-adfq")
	ada.Git(repo.Dir, "push", "origin", "main").OK()
	settle(b, server)
	web, viewed, diffed := ada.Web(), 0, 0
	medians := inTurn(rounds,
		timed(nil, func() {
			must(b, fetch(web.HTTP, fmt.Sprint(server.URL, "/acme/api/commit/main~", viewed)))
			viewed++
		}),
		timed(nil, func() {
			repo.Git("diff", fmt.Sprint("main~", diffed+1), fmt.Sprint("main~", diffed))
			diffed++
		}),
	)
	web.Get("/acme/api/commit/main").Expect(http.StatusOK, "300 files changed", `id="diff-299R`)
	reportRatio(b, "Diff of 300 files, first view, against `git diff`", medians[0], medians[1], atMost(3))
}

// settle waits for the jobs that follow a push, which would compete for the CPU with what is measured.
func settle(b *testing.B, server *harness.Server) {
	db := server.DB(b)
	harness.Eventually(b, "the jobs are done", func() bool {
		var pending bool
		must(b, db.QueryRow(`SELECT EXISTS (SELECT FROM domain_events WHERE state = 'pending')`).Scan(&pending))
		return !pending
	})
}

// reportAside adds a row that has no target.
func reportAside(work, forge, baseline string) {
	table = append(table, "| "+work+" | "+forge+" | "+baseline+" | | none | |")
}
