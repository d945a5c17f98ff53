package e2e

import (
	"database/sql"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/google/go-github/v93/github"

	"forge/test/browser"
	"forge/test/fixture"
	"forge/test/githubtest"
	"forge/test/harness"
	"forge/test/hooktest"
)

// textSite is a server on which ada owns acme, and eve and bob are outsiders. Each subtest has a public repository of its own.
type textSite struct {
	*gitUser // ada

	eve, bob *harness.Person
	db       *sql.DB
}

func startTextSite(t *testing.T) (run func(name string, test func(*testing.T, textSite))) {
	server := harness.Start(t, harness.WithEnv(hooktest.Allow, "FORGE_LIMIT_COMMENTS_PER_HOUR=1000", "FORGE_LIMIT_THREAD_MAIL_SECONDS=1"))
	ada, eve, bob := server.User(t, "ada"), server.User(t, "eve", harness.InOrg("other")), server.User(t, "bob", harness.InOrg("other"))
	db := server.DB(t)
	return func(name string, test func(*testing.T, textSite)) {
		t.Run(name, func(t *testing.T) {
			s := textSite{newGitUser(t, server, ada, "acme/"+name, overSSH), eve.With(t), bob.With(t), db}
			s.SSH("repo edit", s.repo, "--visibility public").OK()
			test(t, s)
		})
	}
}

func (s textSite) issue(number int) string { return fmt.Sprint(s.repo, "#", number) }
func (s textSite) page(number int) string  { return fmt.Sprint("/", s.repo, "/issues/", number) }

func (s textSite) open(author *harness.Person, title, body string) {
	s.t.Helper()
	author.SSHInput(body, "issue create -R", s.repo, "--body-file - --title", title).OK()
}

func (s textSite) edit(editor *harness.Person, number int, body string) {
	s.t.Helper()
	editor.SSHInput(body, "issue edit", s.issue(number), "--body-file -").OK()
}

// reply returns the new comment's id.
func (s textSite) reply(author *harness.Person, number int, body string) string {
	s.t.Helper()
	_, id, _ := strings.Cut(author.SSHInput(body, "issue comment", s.issue(number), "--body-file -").OK(), "issuecomment-")
	return id
}

// attach returns the file's Markdown and its path.
func (s textSite) attach(uploader *harness.Person, content string) (link, path string) {
	s.t.Helper()
	link = uploader.SSHInput(content, "issue attach log.txt -R", s.repo).OK()
	return link, strings.TrimSuffix(strings.TrimPrefix(link, "[log.txt]("), ")")
}

func (s textSite) api(person *harness.Person, scope, method, path string) harness.Page {
	s.t.Helper()
	client := s.server.Web(s.t)
	request := client.Request(method, "/api/v3"+path, nil)
	name := fmt.Sprint("token-", sqlValue[int](s.t, s.db, `SELECT count(*) FROM tokens`))
	request.Header.Set("Authorization", "Bearer "+person.SSH("token create", name, "--scope", scope).OK())
	return client.Do(request)
}

// listen adds a webhook for all events.
func (s textSite) listen() *hooktest.Receiver {
	receiver := hooktest.Start(s.t)
	s.SSHInput(hooktest.Secret, "webhook create", receiver.URL, "-R", s.repo, "--events all --secret-stdin").OK()
	receiver.Expect("ping")
	return receiver
}

// settle waits for the jobs that are due, and for the mail that is not held for a digest.
func (s textSite) settle() {
	s.t.Helper()
	harness.Eventually(s.t, "the jobs are done", func() bool {
		return sqlValue[bool](s.t, s.db, `SELECT NOT EXISTS (SELECT FROM domain_events WHERE state = 'pending' AND run_at <= now())
			AND NOT EXISTS (SELECT FROM pending_mail WHERE hold <> 'summary' OR due_at IS NULL OR due_at <= now())`)
	})
}

func (s textSite) traces() traceSearch {
	s.t.Helper()
	s.settle()
	return traceSearch{t: s.t, server: s.server, viewer: s.Person, repo: s.repo}
}

func TestDeletedTextLeavesNoTrace(t *testing.T) {
	t.Parallel()
	run := startTextSite(t)
	run("version", deletingAVersion)
	run("title", deletingATitle)
	run("comment", deletingAComment)
	run("review", deletingVersionsInAReview)
	run("dismissal", deletingTheReasonOfADismissal)
	run("issue", deletingAnIssue)
	run("history", deletingInALongHistory)
	run("unsent", deletingWhatIsNotSentYet)
	run("rights", whoMayDeleteVersions)
}

func deletingAVersion(t *testing.T, s textSite) {
	s.listen()
	link, path := s.attach(s.eve, "hunter1file")
	body := "My token is hunter1x\n\n" + link
	s.open(s.eve, "Login fails", body)
	s.reply(s.eve, 1, "Any news?") // each payload about an issue has its body
	s.server.Web(t).Post(s.page(1)+"/edit", fields("body", strings.ReplaceAll(body, "\n", "\r\n")+" and more"))
	s.server.Web(t).Post(s.page(1)+"/comments", fields("body", "An innocent draft"))
	s.settle()
	s.edit(s.eve, 1, "My token is gone")
	s.traces().expectIn("hunter1x", "table issue_edits", "table domain_events", "table webhook_deliveries", "table tickets", "file", "page")

	s.eve.SSH("issue delete-version", s.issue(1), "--version 1").Expect(2, "--yes")
	s.eve.SSH("issue delete-version", s.issue(1), "--version 2 --yes").Expect(1, "Edit the text first")
	s.eve.SSH("issue delete-version", s.issue(1), "--version 3 --yes").Expect(1, "There is no version 3")
	s.eve.SSH("issue delete-version", s.issue(1), "--version 1 --yes").Expect(0, "Deleted version 1")
	s.traces().expectNone("hunter1x", "hunter1file")
	s.server.Web(t).Get(path).Expect(http.StatusNotFound)
	s.SSH("issue history", s.issue(1)).Expect(0, "My token is gone", "version 1", "This version was deleted")
	s.SSH("org audit acme").Expect(0, "deleted version 1 of the body of "+s.issue(1))
	fixture.Equal(t, sqlValue[int](t, s.db, `SELECT count(*) FROM tickets WHERE subject LIKE '%innocent%'`), 1)
	fixture.Equal(t, sqlValue[int](t, s.db, `SELECT count(*) FROM webhook_deliveries WHERE payload LIKE '%Any news?%'`), 1)
}

func deletingATitle(t *testing.T, s textSite) {
	s.listen()
	s.open(s.eve, "First title", "")
	s.eve.SSH("issue edit", s.issue(1), "--title Key hunter2x fails").OK()
	s.reply(s.eve, 1, "Any news?")
	s.settle()
	s.eve.SSH("issue edit", s.issue(1), "--title Last title").OK()
	s.traces().expectIn("hunter2x", "table issue_events", "table domain_events", "table webhook_deliveries", "file", "page")

	web := s.eve.Web()
	history := web.Use(web.Get(s.page(1)).Control("title history"), nil)
	question := web.Use(history.Control("Delete version 2"), nil)
	web.Use(question.Control("Yes, go ahead"), nil).Expect(http.StatusOK, "Deleted version 2", "First title")
	s.traces().expectNone("hunter2x")
	s.SSH("issue view", s.issue(1), "--comments").Expect(0, "changed the title from “First title” ·", "changed the title to “Last title”")

	s.api(s.eve, "write", http.MethodDelete, "/repos"+s.page(1)+"/title/versions").Expect(http.StatusNoContent)
	s.traces().expectNone("First title")
	s.api(s.eve, "read", http.MethodGet, "/repos"+s.page(1)+"/title/versions").Expect(http.StatusOK, "Last title", `"deleted":true`)
}

func deletingAComment(t *testing.T, s textSite) {
	receiver := s.listen()
	own, _ := s.attach(s.eve, "hunter3file")
	others, othersPath := s.attach(s.bob, "in a draft of bob's")
	s.open(s.eve, "Login fails", "")
	id := s.reply(s.eve, 1, "hunter3x "+own+others)
	s.eve.SSH("issue comment", s.issue(1), "--edit", id, "--body hunter3y").OK()
	s.traces().expectIn("hunter3x", "table domain_events", "table webhook_deliveries")
	receiver.Expect("issue_comment.created issue_comment.edited issues.opened")

	s.eve.SSH("issue comment", s.issue(1), "--delete", id, "--yes").OK()
	s.traces().expectNone("hunter3x", "hunter3y", "hunter3file")
	fixture.Equal(t, fmt.Sprint(receiver.Expect("issue_comment.deleted")[0].Event.(*github.IssueCommentEvent).GetComment().GetID()), id)
	s.bob.Web().Get(othersPath).Expect(http.StatusOK)
}

func deletingVersionsInAReview(t *testing.T, s textSite) {
	s.listen()
	s.commitFile("a.txt", "one\n")
	s.push("main").OK()
	s.commitFile("a.txt", "two\n")
	s.push("HEAD:refs/for/main", "-o", "topic=two", "-o", "description=hunter4pull").OK()
	s.eve.SSH("pr review", s.issue(1), "--comment --body hunter4review").OK()
	s.eve.Web().Post("/"+s.repo+"/pull/1/threads", fields("path", "a.txt", "line", "1", "pending", "false", "body", "hunter4line")).Expect(http.StatusOK)
	s.traces().expectIn("hunter4review", "table webhook_deliveries")
	for _, text := range []string{"hunter4review", "hunter4line"} {
		id := sqlValue[string](t, s.db, `SELECT id FROM issue_comments WHERE body = $1`, text)
		s.eve.SSH("pr view", s.issue(1), "--comments").Expect(0, "id "+id)
		s.eve.SSH("pr comment", s.issue(1), "--edit", id, "--body Edited").OK()
		s.eve.SSH("pr delete-version", s.issue(1), "--comment", id, "--all --yes").OK()
	}
	s.SSH("pr edit", s.issue(1), "--body Edited").OK()
	s.api(s.Person, "write", http.MethodDelete, "/repos"+s.page(1)+"/versions/1").Expect(http.StatusNoContent)
	s.traces().expectNone("hunter4pull", "hunter4review", "hunter4line")
	s.SSH("issue delete", s.issue(1), "--yes").Expect(1, "is a pull request")
}

func deletingTheReasonOfADismissal(t *testing.T, s textSite) {
	s.listen()
	s.commitFile("a.txt", "one\n")
	s.push("main").OK()
	s.commitFile("a.txt", "two\n")
	s.push("HEAD:refs/for/main", "-o", "topic=two").OK()
	var reviews []string
	for _, reason := range []string{"hunter8ssh", "hunter8api", "hunter8page"} {
		s.eve.SSH("pr review", s.issue(1), "--approve").OK()
		reviews = append(reviews, sqlValue[string](t, s.db, `SELECT max(id) FROM pull_reviews`))
		s.SSH("pr dismiss", s.issue(1), reviews[len(reviews)-1], "--comment", reason).OK()
	}
	s.traces().expectIn("hunter8ssh", "table issue_events", "page")

	s.eve.SSH("pr delete-dismissal-reason", s.issue(1), reviews[0], "--yes").Expect(1, "Only whoever dismissed")
	expectAbsent(t, s.eve.Web().Get("/"+s.repo+"/pull/1"), "Delete the reason")
	s.SSH("pr delete-dismissal-reason", s.issue(1), reviews[0]).Expect(2, "--yes")
	s.SSH("pr delete-dismissal-reason", s.issue(1), "999999 --yes").Expect(1, "no dismissed review 999999")
	s.SSH("pr delete-dismissal-reason", s.issue(1), reviews[0], "--yes").OK()
	s.api(s.Person, "write", http.MethodDelete, "/repos/"+s.repo+"/pulls/1/reviews/"+reviews[1]+"/dismissals/message").Expect(http.StatusNoContent)
	s.traces().expectNone("hunter8ssh", "hunter8api")

	tab := browser.As(t, s.Person)
	tab.Visit("/" + s.repo + "/pull/1")
	tab.Audit("pull-dismissal")
	web := s.Web()
	question := web.Use(web.Get("/"+s.repo+"/pull/1").Expect(http.StatusOK, "hunter8page").Control("Delete the reason"), nil)
	web.Use(question.Control("Yes, go ahead"), nil).Expect(http.StatusOK, "Deleted the reason.")
	s.traces().expectNone("hunter8page")
	s.SSH("pr view", s.issue(1), "--comments").Expect(0, "dismissed the review of eve ·")
}

func deletingAnIssue(t *testing.T, s textSite) {
	old := newGitUser(t, s.server, s.Person, "acme/former", overSSH)
	old.SSH("repo edit acme/former --visibility public").OK()
	s.open(s.Person, "Duplicate", "")
	s.eve.SSH("issue create -R acme/former --title hunter5title --body hunter5old").OK()
	s.SSH("issue transfer acme/former#1", s.repo).OK()
	receiver := s.listen()
	link, _ := s.attach(s.eve, "hunter5file")
	s.edit(s.eve, 2, "hunter5body, like #1, @bob "+link)
	s.reply(s.bob, 2, "hunter5comment")
	s.SSH("milestone create v1 -R", s.repo).OK()
	s.SSH("issue edit", s.issue(2), "--add-label bug --milestone v1").OK()
	s.SSH("issue pin", s.issue(2)).OK()
	s.SSH("issue close", s.issue(1), "--duplicate-of 2").OK()
	s.traces().expectIn("hunter5title", "table issues", "table issue_search", "table webhook_deliveries", "file", "page")
	receiver.Wait(6)

	s.eve.SSH("issue delete", s.issue(2), "--yes").Expect(1, "needs admin access")
	s.SSH("issue delete", s.issue(2)).Expect(2, "--yes")
	s.SSH("issue delete", s.issue(2), "--yes").Expect(0, "Deleted "+s.issue(2))
	s.traces().expectNone("hunter5title", "hunter5old", "hunter5body", "hunter5comment", "hunter5file")
	fixture.Equal(t, receiver.Expect("issues.deleted")[0].Event.(*github.IssuesEvent).GetIssue().GetNumber(), 2)
	s.SSH("org audit acme").Expect(0, "deleted the issue "+s.issue(2))
	s.SSH("issue view acme/former#1").Expect(1, "has no issue #1")
	s.SSH("issue view", s.issue(1), "--comments").Expect(0, "closed this as duplicate ·")
	fixture.Equal(t, s.bob.SSH("inbox list --all -R", s.repo).OK(), "")
	s.SSH("issue create -R", s.repo, "--title Next --body Not #2").Expect(0, s.page(3))
	s.server.Forge("doctor").OK()
}

func deletingInALongHistory(t *testing.T, s textSite) {
	s.open(s.eve, "Checklist", "hunter6x")
	web := s.eve.Web()
	for revision := 1; revision <= 101; revision++ {
		web.Post(s.page(1)+"/edit", fields("body", fmt.Sprint("Step ", revision), "revision", fmt.Sprint(revision))).Expect(http.StatusOK)
	}
	s.eve.SSH("issue history", s.issue(1)).Expect(0, "--page 2")
	s.eve.SSH("issue history", s.issue(1), "--page 2").Expect(0, "hunter6x")
	older := web.Use(web.Get(s.page(1)+"/history").Control("Older versions"), nil).Expect(http.StatusOK, "hunter6x")
	web.Use(web.Use(older.Control("Delete version 1"), nil).Control("Yes, go ahead"), nil).Expect(http.StatusOK, "Deleted version 1.")
	s.traces().expectNone("hunter6x")
}

// deletingWhatIsNotSentYet deletes a text that is in a pending digest, in a mail in the mail folder, and in a delivery to a
// receiver that is down.
func deletingWhatIsNotSentYet(t *testing.T, s textSite) {
	receiver := s.listen()
	receiver.Fail(hooktest.HangUp)
	s.bob.SSH("inbox mail daily").OK()
	sendDigest := func() {
		s.settle()
		fixture.Must(s.db.ExecContext(t.Context(), `UPDATE pending_mail SET due_at = now() WHERE hold = 'summary'`))(t)
	}
	s.open(s.eve, "Sent", "@bob hunter7sent")
	sendDigest()
	s.traces().expectIn("hunter7sent", "file")
	s.open(s.eve, "Waiting", "@bob hunter7waiting")
	s.settle()
	s.SSH("issue delete", s.issue(1), "--yes").OK()
	s.edit(s.eve, 2, "@bob harmless7")
	s.eve.SSH("issue delete-version", s.issue(2), "--all --yes").OK()
	sendDigest()
	s.traces().expectNone("hunter7sent", "hunter7waiting")

	receiver.Fail(nil)
	fixture.Must(s.db.ExecContext(t.Context(), `UPDATE webhook_deliveries SET due_at = now()`))(t)
	for _, delivery := range receiver.Wait(4) {
		fixture.Equal(t, strings.Contains(string(delivery.Body), "hunter7"), false)
	}
}

func whoMayDeleteVersions(t *testing.T, s textSite) {
	s.SSH("repo collaborator add bob -R", s.repo, "--role maintain").OK()
	s.open(s.eve, "Title", "By eve")
	s.edit(s.bob, 1, "By bob")
	s.edit(s.Person, 1, "By ada")
	s.edit(s.eve, 1, "By eve again")
	s.edit(s.eve, 1, "Current")
	versions := "/repos" + s.page(1) + "/versions"

	s.bob.SSH("issue delete-version", s.issue(1), "--version 1 --yes").Expect(1, "admin access")
	s.bob.SSH("issue delete-version", s.issue(1), "--all --yes").Expect(1, "admin access")
	expectAbsent(t, s.bob.Web().Get(s.page(1)+"/history").Expect(http.StatusOK, "Delete version 2"), "Delete version 1", "Delete all")
	expectAbsent(t, s.server.Web(t).Get(s.page(1)+"/history"), "Delete version")
	s.bob.SSH("issue delete-version", s.issue(1), "--version 2 --yes").OK()
	s.api(s.eve, "read", http.MethodDelete, versions+"/3").Expect(http.StatusForbidden)
	s.api(s.Person, "write", http.MethodDelete, versions+"/1").Expect(http.StatusForbidden, "admin")

	s.SSH("issue lock", s.issue(1)).OK()
	s.eve.SSH("issue delete-version", s.issue(1), "--version 3 --yes").OK()
	s.SSH("repo archive", s.repo, "--yes").OK()
	s.api(s.Person, "admin", http.MethodDelete, versions+"/1").Expect(http.StatusNoContent)
	fixture.Equal(t, s.SSH("issue history", s.issue(1), "--jq", "map(.isDeleted)").OK(), "[false,false,true,true,true]")
	s.api(s.Person, "admin", http.MethodDelete, "/repos"+s.page(1)).Expect(http.StatusNoContent)
}

func TestASyncBringsBackNoDeletedIssue(t *testing.T) {
	t.Parallel()
	hub := githubtest.StartTLS(t)
	source := hub.Add(&githubtest.Repo{Name: "api", Issues: []*githubtest.Issue{{Number: 1, Title: "hunter8x", Created: time.Now()}}})
	server := harness.Start(t, harness.WithEnv(hub.Settings()...))
	ada, db := server.User(t, "ada"), server.DB(t)
	bring := func(flags string) {
		ada.SSHInput(hub.Token, "org import acme --from octo --token-stdin", flags).OK()
		harness.Eventually(t, "the import has ended", func() bool {
			return sqlValue[bool](t, db, `SELECT bool_and(state = 'finished') FROM imports`)
		})
	}
	bring("")
	ada.SSH("issue create -R acme/api --title Opened here").Expect(0, "/issues/2")
	ada.SSH("issue delete acme/api#1 --yes").OK()
	ada.SSH("issue delete acme/api#2 --yes").OK()
	hub.Change(func() {
		source.Issues = append(source.Issues, &githubtest.Issue{Number: 2, Title: "Opened there", Created: time.Now()})
	})
	bring("--sync")
	fixture.Equal(t, ada.SSH("issue list -R acme/api --state all --jq", "map(.number)").OK(), "[3]")
}
