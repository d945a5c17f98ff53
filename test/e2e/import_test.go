package e2e

import (
	"bufio"
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"forge/test/browser"
	"forge/test/fixture"
	"forge/test/githubtest"
	"forge/test/gittest"
	"forge/test/harness"
)

func importSource(t *testing.T) gittest.Repo {
	code := gittest.New(t)
	code.Git("commit", "--allow-empty", "-m", "Fixes #1")
	return code
}

func TestImportOutlivesAKillAndLeavesNoTraceOfItsToken(t *testing.T) {
	t.Parallel()
	hub := githubtest.StartTLS(t)
	source := hub.Add((&githubtest.Repo{Name: "api", Visibility: "private", Git: gittest.New(t)}).Fill(120, 250))
	history := &gittest.History{}
	history.Add("main", "Fixes #1", []gittest.File{{Path: "logo.psd", Content: source.StoreLFS("layers")}})
	source.Git.Import(history)
	server := harness.Start(t, harness.WithEnv(append(hub.Settings(), "FORGE_LOG_LEVEL=debug")...))
	ada, bob := server.User(t, "ada"), server.User(t, "bob")
	ada.SSH("org", "import", "acme", "--from", "otco").Expect(1, `no organization named "otco"`)
	ada.SSHInput("ghp_wrong", "org", "import", "acme", "--from", "octo", "--token-stdin").Expect(1, "refuses the token")
	ada.SSH("repo", "import", "file://"+source.Git.Dir, "acme/copy").Expect(1, "must start with https://")

	// The import is interrupted twice: while git holds the token, and between two pages of a list.
	reached, release := hub.Hold("git-upload-pack")
	ada.SSHInput(hub.Token+"\r\n", "org", "import", "acme", "--from", "https://github.com/orgs/octo/people", "--token-stdin").Expect(0, "/organizations/acme/imports/1")
	<-reached
	noTraceOf(t, server, hub.Token)
	server.Kill()
	release()
	reached, release = hub.Hold("/issues/comments", "after=")
	server.Start()
	<-reached

	// The import is stuck in a request, which must not block anything else.
	ada.SSH("org", "import", "acme").Expect(0, "api: importing comments")
	interruptImportWatch(t, ada, "api: importing comments")
	ada.SSH("issue", "create", "-R", "acme/api", "--title", "Meanwhile").Expect(0, "/issues/121")
	work := ada.Checkout("acme/api")
	ada.Git(work, "fetch", "origin").OK()
	ada.Git(work, "push", "origin", "origin/main:refs/heads/meanwhile").OK()
	ada.SSH("repo", "create", "acme/web", "--public").OK()
	ada.SSH("issue", "create", "-R", "acme/web", "--title", "Look", "--body", "@bob").OK()
	harness.Eventually(t, "bob hears of it", func() bool { return strings.Contains(bob.SSH("inbox", "list").OK(), "Look") })
	server.Kill()
	release()
	server.Start()

	ada.SSH("org", "import", "acme", "--wait").Expect(0, "imported  api  1 branch, 120 issues, 250 comments, 1 LFS object.", "do not come over")
	var issues, comments, counted, notifications int
	fixture.OK(t, server.DB(t).QueryRow(`SELECT count(*), (SELECT count(*) FROM issue_comments), sum(comments), (SELECT count(*) FROM notifications)
		FROM issues WHERE imported_author <> '' AND state = 'open'`).Scan(&issues, &comments, &counted, &notifications))
	fixture.Equal(t, [4]int{issues, comments, counted, notifications}, [4]int{120, 250, 250, 1})
	ada.Web().Get("/acme/api/issues/2").Expect(http.StatusOK, "user1", "Imported", "Seen again in build 1")
	ada.Web().Get("/acme/api/issues").Expect(http.StatusOK, "by user1 (imported)")
	ada.SSH("issue view acme/api#2 --comments").Expect(0, "author:\tuser1 (imported)", "user1 (imported) commented")
	ada.SSH("issue view acme/api#2 --json author").Expect(0, `{"login":"user1","imported":true}`)

	ada.SSHInput(hub.Token, "repo", "import", hub.CloneURL(source), "acme/copy", "--token-stdin").Expect(0, "1 branch")
	ada.SSH("repo", "view", "acme/copy").Expect(0, hub.CloneURL(source))
	hub.Add(&githubtest.Repo{Name: "odd", CloneURL: "ssh://git@localhost/odd"})
	ada.SSH("org", "import", "acme", "--from", "@octo", "--wait").Expect(1, "failed    odd", "The import failed")
	noTraceOf(t, server, hub.Token)
}

// interruptImportWatch follows the import in a terminal until its status line says so, and presses Ctrl-C.
func interruptImportWatch(t *testing.T, person *harness.Person, status string) {
	cmd := person.Command("ssh", "-tt", "forge", "org", "import", "acme", "--wait")
	keys, screen := fixture.Must(cmd.StdinPipe())(t), bufio.NewReader(fixture.Must(cmd.StdoutPipe())(t))
	cmd.Stderr = cmd.Stdout
	fixture.OK(t, cmd.Start())
	for drawn := ""; !strings.Contains(drawn, status); {
		drawn = fixture.Must(screen.ReadString('\r'))(t)
	}
	fixture.Must(keys.Write([]byte("\x03")))(t)
	if rest := string(fixture.Must(io.ReadAll(screen))(t)); cmd.Wait() == nil || !strings.Contains(rest, "The import goes on") || strings.Count(rest, "\n") != 1 {
		t.Errorf("after Ctrl-C: %v\n%q", cmd.ProcessState, rest)
	}
}

// noTraceOf searches the log, the data folder, each row of the database and each value in Redis.
func noTraceOf(t *testing.T, server *harness.Server, token string) {
	t.Helper()
	search := func(where string, content []byte) {
		for _, form := range []string{token, hex.EncodeToString([]byte(token)), base64.StdEncoding.EncodeToString([]byte("x-access-token:" + token))} {
			if bytes.Contains(content, []byte(form)) {
				t.Errorf("the token is in %s", where)
			}
		}
	}
	search("the log", []byte(server.Log()))
	fixture.OK(t, filepath.WalkDir(server.DataDir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			content, _ := os.ReadFile(path) // it may have been a draft
			search(path, content)
		}
		return nil
	}))
	var rows []byte
	fixture.OK(t, server.DB(t).QueryRow(`SELECT string_agg(query_to_xml(format('SELECT t::text FROM %I t', tablename), false, false, '')::text, '')
		FROM pg_tables WHERE schemaname = 'public'`).Scan(&rows))
	fixture.Equal(t, bytes.Contains(rows, []byte("import.step")), true)
	search("the database", rows)
	redis := fixture.Redis(t, server.RedisURL)
	for _, key := range fixture.Must(redis.Keys(t.Context(), "*").Result())(t) {
		values := strings.Join(redis.HVals(t.Context(), key).Val(), " ") + redis.Get(t.Context(), key).Val() + redis.Dump(t.Context(), key).Val()
		search("Redis", []byte(key+values))
	}
}

func TestImportPageShowsItsProgress(t *testing.T) {
	t.Parallel()
	hub, code := githubtest.Start(t), importSource(t)
	hub.Add(withPulls(t, (&githubtest.Repo{Name: "api", Visibility: "private"}).Fill(3, 2)))
	hub.Add(&githubtest.Repo{Name: "people", Git: code})
	var limited atomic.Bool
	limited.Store(true)
	hub.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		if !limited.Load() || !strings.HasSuffix(r.URL.Path, "/comments") {
			return false
		}
		w.Header().Set("Retry-After", "3600")
		githubtest.Refuse(w, http.StatusForbidden, "You have exceeded a secondary rate limit.")
		return true
	})
	server := harness.Start(t, harness.WithEnv(hub.Settings()...))
	ada, bob := server.User(t, "ada"), server.User(t, "bob")
	const start, progress = "/organizations/acme/settings/import", "/organizations/acme/imports/1"
	ada.Web().Post(start, url.Values{"from": {"otco"}}).Expect(http.StatusUnprocessableEntity, "no organization named", `value="otco"`)

	tab := browser.As(t, ada)
	tab.Visit(start)
	tab.Fill("[name=from]", "github.com/octo")
	tab.Fill("[name=token]", hub.Token)
	tab.Follow("main .btn.primary")
	tab.WaitText("#import", " minutes by itself.")
	tab.WaitText("#import", "1 imported, 1 importing")
	tab.Audit("import-running")
	for _, path := range []string{start, start + "/authors", progress} {
		bob.Web().Get(path).Expect(http.StatusForbidden)
	}
	bob.Web().Post(progress+"/cancel", nil).Expect(http.StatusForbidden)

	ada.SSH("org", "import", "acme", "--cancel").Expect(0, "Cancelled")
	tab.WaitText("#import", "The import was cancelled.")
	tab.Audit("import-cancelled")
	limited.Store(false)
	tab.Fill("[name=token]", hub.Token)
	tab.Follow("#import .btn.primary")
	tab.WaitText("#import", "Import from octo: finished")
	tab.WaitText("#import", "2 branches, 3 issues, 3 pull requests, 3 comments")
	tab.WaitText("#import", "do not come over")
	tab.Audit("import-finished")
	ada.Web().Post(progress+"/cancel", nil).Expect(http.StatusConflict, "already ended")

	tab.Follow(`#import a[href$="/authors"]`)
	tab.Fill("[name=login]", "user1")
	tab.Fill("[name=member]", "bob")
	tab.Follow("main .btn.primary")
	tab.WaitFor(`.box a[href="/bob"]`)
	tab.Audit("import-authors")
	tab.Visit(start + "?from=octo")
	tab.Audit("import-start")
	tab.Follow("[name=sync]")
	tab.WaitText("main", "Give it again")
	tab.Fill("[name=token]", hub.Token)
	tab.Follow("[name=sync]")
	tab.WaitText("#import", "Sync from octo: finished")
	importedPullPages(t, ada, tab)
}

// withPulls adds #4, which is open, #5, which was merged from a branch since deleted, and #6, open from a fork that is gone.
func withPulls(t *testing.T, repo *githubtest.Repo) *githubtest.Repo {
	repo.Git = gittest.New(t)
	git, day := repo.Git.Git, githubtest.Day
	git("commit", "--allow-empty", "-m", "Start")
	base := git("rev-parse", "HEAD")
	add := func(number int64, name string, pull githubtest.Pull) *githubtest.Issue {
		git("switch", "-q", "--detach", base)
		fixture.OK(t, os.WriteFile(filepath.Join(repo.Git.Dir, name+".go"), []byte("package "+name+"\n"), 0o600))
		git("add", ".")
		git("commit", "-m", "Add "+name)
		git("update-ref", fmt.Sprintf("refs/pull/%d/head", number), "HEAD")
		pull.Head, pull.HeadSHA, pull.Base, pull.BaseSHA = name, git("rev-parse", "HEAD"), "main", base
		issue := &githubtest.Issue{Number: number, Title: "Add " + name, Body: "For #1.", Author: "mona", Assignees: []string{"user1"}, Created: day(int(number)), Pull: &pull}
		repo.Issues = append(repo.Issues, issue)
		return issue
	}
	open := add(4, "retry", githubtest.Pull{})
	git("branch", "retry")
	merged := add(5, "cache", githubtest.Pull{Merged: true})
	merged.Closed = day(9)
	git("branch", "-f", "main")
	add(6, "trace", githubtest.Pull{Fork: "hubot"})
	git("switch", "-q", "main")
	repo.Comments = append(repo.Comments,
		&githubtest.Comment{ID: 9, Number: 4, Author: "hubot", Body: "Why here?", Created: day(40), Path: "retry.go", Line: 1, Commit: open.Pull.HeadSHA, ReviewID: 1})
	return repo
}

func importedPullPages(t *testing.T, owner *harness.Person, tab *browser.Tab) {
	web := owner.Web()
	for number, pull := range map[string]struct{ name, says string }{"4": {"retry", "Why here?"}, "5": {"cache", "Jan 10, 2020"}, "6": {"trace", ">hubot:trace<"}} {
		path := "/acme/api/pull/" + number
		expectAbsent(t, web.Get(path).Expect(http.StatusOK, "mona", `href="/bob"`, pull.says), "ghost</")
		web.Get(path+"/commits").Expect(http.StatusOK, "Add "+pull.name)
		web.Get(path+"/files").Expect(http.StatusOK, pull.name+".go")
	}
	tab.Visit("/acme/api/pull/5")
	tab.Click(".post [aria-label=Actions]")
	tab.WaitText(".post .menu-item", "Copy link")
	tab.Audit("imported-pull")
	for _, number := range []string{"4", "6"} {
		owner.SSH("pr", "merge", number, "-R", "acme/api", "--merge").OK()
	}
	web.Get("/acme/api").Expect(http.StatusOK, "retry.go", "cache.go", "trace.go")
}
