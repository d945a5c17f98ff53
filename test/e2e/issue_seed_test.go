package e2e

import (
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"forge/test/harness"
)

// fields makes a form of names and values.
func fields(pairs ...string) url.Values {
	form := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		form.Add(pairs[i], pairs[i+1])
	}
	return form
}

func expectAbsent(t *testing.T, page harness.Page, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if strings.Contains(page.Body, text) {
			t.Errorf("%s has %q", page.URL, text)
		}
	}
}

// tracker is a server on which ada owns acme, and bob has no role.
type tracker struct {
	server   *harness.Server
	ada, bob *harness.Person
	web      *harness.Client // ada's
	outsider *harness.Client // bob's
}

func startTracker(t *testing.T) tracker {
	server := harness.Start(t, harness.WithEnv("FORGE_LIMIT_COMMENTS_PER_HOUR=5"))
	ada, bob := server.User(t, "ada"), server.User(t, "bob")
	return tracker{server, ada, bob, ada.Web(), bob.Web()}
}

// run runs a subtest with clients that report failures to it, and not to its parent.
func (k tracker) run(t *testing.T, name string, test func(*testing.T, tracker)) {
	t.Run(name, func(t *testing.T) {
		k.web, k.outsider, k.ada, k.bob = k.web.With(t), k.outsider.With(t), k.ada.With(t), k.bob.With(t)
		test(t, k)
	})
}

// repo creates a repository of acme with an issue for each title, and returns its path.
func (k tracker) repo(name, visibility string, titles ...string) string {
	path := k.web.Post("/new", fields("owner", "acme", "name", name, "visibility", visibility)).Expect(200).URL.Path
	for _, title := range titles {
		k.web.Post(path+"/issues", fields("title", title)).Expect(200)
	}
	return path
}

const bugTemplate = "---\r\nname: Bug report\r\nabout: Something does not work as it should\r\ntitle: '[Bug] '\r\nlabels: bug\r\nassignees: ada\r\n---\r\n## Steps\r\n"

// pushTemplate pushes a commit with an issue template, and returns the commit's id.
func (k tracker) pushTemplate(t *testing.T, repo, message string) string {
	dir := k.ada.Checkout(repo[1:])
	folder := filepath.Join(dir, ".github", "ISSUE_TEMPLATE")
	if err := os.MkdirAll(folder, 0o750); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(folder, "bug.md"), []byte("\uFEFF"+bugTemplate), 0o600); err != nil {
		t.Fatal(err)
	}
	k.ada.Git(dir, "add", ".").OK()
	k.ada.Git(dir, "commit", "-m", message).OK()
	k.ada.Git(dir, "push", "origin", "HEAD:main").OK()
	return k.ada.Git(dir, "rev-parse", "HEAD").OK()
}

const reportBody = "Signing in on **Safari 17** returns to the form with no error. Chrome and Firefox are fine.\n\n" +
	"### Steps\n\n1. Open `/login` in a private window\n2. Sign in\n\n" +
	"```go\nhttp.SetCookie(w, &http.Cookie{Name: \"session\", Value: secret, SameSite: http.SameSiteNoneMode})\n```\n\n" +
	"> [!NOTE]\n> It began with the change in #2.\n\n- [x] Reproduce it\n- [ ] Set `SameSite=Lax`\n- [ ] Add a test\n"

// busyRepo creates a repository with realistic data, in which issue 1 has a long timeline.
func (k tracker) busyRepo(t *testing.T, name string) string {
	repo := k.repo(name, "public")
	post := func(path string, pairs ...string) { k.web.Post(repo+path, fields(pairs...)).Expect(200) }
	post("/milestones", "title", "v1.0", "due", "1 Mar 2037", "description", "The first release that others can depend on.")
	post("/milestones", "title", "Security review", "due", "2020-01-15")
	post("/issues", "title", "Login fails", "body", reportBody, "labels", "bug", "labels", "help wanted", "assignees", "ada", "milestone", "v1.0")
	post("/issues", "title", "Move sessions from memory to Redis, so that a restart does not sign everyone out", "labels", "enhancement", "milestone", "v1.0")
	post("/issues", "title", "Document the rate limits", "body", "As asked in #1.", "labels", "documentation", "labels", "good first issue")
	post("/issues", "title", "ERR_CONN_RESET on uploads over 2 GiB", "labels", "bug", "assignees", "ada", "milestone", "Security review")
	post("/issues", "title", "日本語のファイル名が文字化けする", "labels", "question", "labels", "wontfix")
	post("/issues", "title", "Drop support for TLS 1.1", "milestone", "v1.0")
	k.outsider.Post(repo+"/issues/1/comments", fields("body", "The same on iOS. @ada does the cookie have `Secure` set?")).Expect(200)
	post("/issues/1/title", "title", "Login fails on Safari when cookies are partitioned", "revision", "1")
	post("/issues/1/edit", "body", reportBody+"\nSeen on two machines.", "revision", "2")
	post("/issues/1/comments", "body", "> does the cookie have `Secure` set?\n\nOnly behind the proxy, which explains it. :tada:")
	post("/issues/1/reactions", "give", "+1")
	k.outsider.Post(repo+"/issues/1/reactions", fields("give", "eyes")).Expect(200)
	commit := k.pushTemplate(t, repo, "Set SameSite on the session cookie, fixes #1")
	k.web.Get(repo+"/issues/1").Expect(200, "<code>"+commit[:7]+"</code>")
	post("/issues/1/state", "state", "open", "body", "It still happens in a private window.")
	post("/issues/6/state", "state", "closed")
	post("/issues/1/pin")
	post("/issues/2/pin")
	return repo
}
