package e2e

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"forge/test/harness"
)

func TestIssuePagesWithoutScript(t *testing.T) {
	t.Parallel()
	k := startTracker(t)
	k.run(t, "thread", plainThread)
	k.run(t, "tasks", plainTasks)
	k.run(t, "unsent text", plainUnsentText)
	k.run(t, "sidebar", plainSidebar)
	k.run(t, "list", plainList)
	k.run(t, "labels and milestones", plainLabelsAndMilestones)
	k.run(t, "templates", plainTemplates)
	k.run(t, "attachments", plainAttachments)
	k.run(t, "long timeline", plainLongTimeline)
	k.run(t, "text stays text", issueTextStaysText)
	k.run(t, "ordinary input", issueOrdinaryInput)
	k.run(t, "limits", issueLimits)
	k.run(t, "private reference", issuePrivateReference)
}

// walk uses one link or button after another, each on the page that the previous one led to. The values in typed go into the
// last one's form.
func walk(client *harness.Client, path string, typed url.Values, controls ...string) harness.Page {
	page := client.Get(path)
	for _, name := range controls[:len(controls)-1] {
		page = client.Use(page.Expect(200).Control(name), nil)
	}
	return client.Use(page.Expect(200).Control(controls[len(controls)-1]), typed)
}

func plainThread(t *testing.T, k tracker) {
	repo := k.repo("thread", "public")
	issue := repo + "/issues/1"
	twice := func(control harness.Control, typed url.Values) harness.Page {
		k.web.Use(control, typed).Expect(200)
		return k.web.Use(control, typed)
	}
	k.web.Get(repo+"/issues").Expect(200, "No issues yet", "ssh forge issue create -R acme/thread")
	form := walk(k.web, repo+"/issues", nil, "New issue")
	k.web.Use(form.Control("Preview"), fields("body", "**soon**")).Expect(200, "<strong>soon</strong>")
	twice(form.Control("Create issue"), fields("title", "Crash", "body", "First", "labels", "bug")).Expect(200, "#1", "<p>First</p>", ">bug<")
	k.web.Get(repo + "/issues/2").Expect(404)
	twice(k.web.Get(issue).Control("Comment"), fields("body", "One\r\ntwo")).Expect(200, "· 1 comment<")

	walk(k.web, issue, nil, "Actions", "Quote reply", "Comment").Expect(200, "<blockquote>", "2 comments")
	walk(k.web, issue, nil, "Actions", "Delete").Expect(200, "Delete this comment?")
	walk(k.web, issue, nil, "Actions", "Delete", "Yes").Expect(200, "Deleted the comment.", "· 1 comment<")
	walk(k.web, issue, nil, "React", "rocket").Expect(200, `title="ada">🚀 1`)
	expectAbsent(t, walk(k.web, issue, nil, "🚀").Expect(200), "🚀")
	walk(k.web, issue, fields("title", "Crash at start"), "Edit title", "Save").Expect(200, "changed the title from")

	stale := walk(k.web, issue, nil, "Actions", "Edit").Control("Save")
	k.web.Use(stale, fields("body", "One\nthree")).Expect(200, "three")
	conflict := k.web.Use(stale, fields("body", "One\nfour")).Expect(409, "was edited since", "three", "One\nfour</textarea>")
	k.web.Use(conflict.Control("Replace it"), nil).Expect(200, "four")
	walk(k.web, issue, nil, "Edited").Expect(200, "<del>three\n</del>", "<ins>four\n</ins>", "One\ntwo")

	walk(k.web, issue, fields("body", "Done now"), "Close issue").Expect(200, "Done now", "as completed")
	walk(k.web, issue, nil, "Reopen").Expect(200, "reopened this")
	walk(k.web, issue, nil, "Close as not planned").Expect(200, "Closed as not planned")
	walk(k.web, issue, nil, "Reopen").Expect(200)
	walk(k.web, issue, fields("duplicate_of", "#9", "body", "Kept"), "/state").Expect(422, "There is no issue", "Kept</textarea>")
	k.web.Post(repo+"/issues", fields("title", "The original")).Expect(200)
	walk(k.web, issue, fields("duplicate_of", "#2"), "/state").Expect(200, "Closed as duplicate", "The original")
}

func plainTasks(t *testing.T, k tracker) {
	repo := k.repo("tasks", "public")
	issue := repo + "/issues/1"
	k.web.Post(repo+"/issues", fields("title", "Release", "body", "- [x] tag\n- [ ] `announce` it")).Expect(200)
	stale := walk(k.web, issue, nil, "Actions", "Tick tasks").Control("Clear tag")
	walk(k.web, issue, nil, "Actions", "Tick tasks", "Tick announce it").Expect(200)
	k.web.Use(stale, nil).Expect(409, "was edited since")
	walk(k.web, issue, nil, "Actions", "Tick tasks", "Clear tag").Expect(200)
	k.web.Get(issue+"/edit").Expect(200, "- [ ] tag\n- [x] `announce` it")
	k.outsider.Get(issue + "/tasks").Expect(403)

	k.web.Post(issue+"/comments", fields("body", "- [ ] thank everyone")).Expect(200)
	walk(k.web, issue, nil, "Actions", "Tick tasks", "Tick thank").Expect(200)
	walk(k.web, issue, nil, "Actions", "Edit").Expect(200, "- [x] thank everyone")
}

func plainSidebar(t *testing.T, k tracker) {
	repo, other := k.repo("sidebar", "public", "Crash"), k.repo("elsewhere", "public", "First")
	issue := repo + "/issues/1"
	k.web.Post(repo+"/milestones", fields("title", "v1")).Expect(200)
	stale := walk(k.web, issue, nil, "/1/labels").Control("Apply")
	walk(k.web, issue, fields("labels", "bug", "labels", "question"), "/1/labels", "Apply").Expect(200, "added")
	k.web.Use(stale, fields("labels", "invalid")).Expect(200)
	k.web.Get(repo+"/issues?q=label:bug+label:question+label:invalid").Expect(200, "Crash")
	walk(k.web, issue, fields("labels", "bug"), "/1/labels", "Apply").Expect(200, "removed")
	walk(k.web, issue, nil, "assign yourself").Expect(200, "self-assigned")
	walk(k.web, issue, url.Values{"assignees": nil}, "/1/assignees", "Apply").Expect(200, "removed their assignment")
	walk(k.web, issue, fields("milestone", "v1"), "/1/milestone", "Apply").Expect(200, "0% complete")
	walk(k.web, issue, nil, "Lock as spam").Expect(200, "<strong>spam</strong>")
	k.outsider.Post(issue+"/comments", fields("body", "Late words")).Expect(403, "is locked", "Late words</textarea>")
	walk(k.web, issue, nil, "Unlock").Expect(200, "unlocked this")
	walk(k.web, issue, nil, "Pin issue").Expect(200, "pinned this")
	k.web.Get(repo+"/issues").Expect(200, "Pinned issues")
	walk(k.web, issue, nil, "Unpin issue").Expect(200, "unpinned this")
	walk(k.web, issue, fields("repo", "acme/nowhere"), "/transfer", "Transfer issue").Expect(404, `value="acme/nowhere"`)
	walk(k.web, issue, fields("repo", other[1:]), "/transfer", "Transfer issue").Expect(200, "transferred this from")
	if page := k.outsider.Post(issue+"/comments", fields("body", "Follows it")).Expect(200, "Follows it"); page.URL.Path != other+"/issues/2" {
		t.Errorf("the former address led to %s", page.URL)
	}
}

func plainList(t *testing.T, k tracker) {
	repo := k.repo("list", "public")
	for i := 1; i <= 32; i++ {
		k.web.Post(repo+"/issues", fields("title", fmt.Sprintf("Task %02d", i))).Expect(200)
	}
	list := repo + "/issues"
	k.web.Post(repo+"/milestones", fields("title", "v1")).Expect(200)
	expectAbsent(t, walk(k.web, list, nil, "Next page").Expect(200, "Task 01", "32 open"), "Task 03")
	expectAbsent(t, walk(k.web, list, nil, "Oldest").Expect(200, "Task 01"), "Task 32")
	walk(k.web, list, nil, "Completed").Expect(422, "Nothing is ticked")
	walk(k.web, list, fields("issue", "32", "issue", "31"), "Completed").Expect(200, "30 open", "2 closed")
	expectAbsent(t, walk(k.web, list, nil, "2 closed").Expect(200, "Task 32"), "Task 30")
	walk(k.web, list, nil, "All").Expect(200, "Task 32", "Task 30")

	for _, change := range []struct{ menu, item string }{{"label", "bug"}, {"assignee", "ada"}, {"milestone", "v1"}} {
		opened := k.web.Get(list + "?issue=7&issue=9&menu=set-" + change.menu)
		k.web.Use(opened.Control(change.item), nil).Expect(200, "Updated 2")
		expectAbsent(t, k.web.Get(list+"?"+change.menu+"="+change.item).Expect(200, "Task 07", "Task 09", "2 open"), "Task 08")
		walk(k.web, list, nil, "/issues?menu="+change.menu, "No "+change.menu).Expect(200, "28 open")
	}
	walk(k.web, list, fields("issue", "32"), "All", "Assign…").Expect(200, `aria-label="Select #32" checked`, `name="add_assignee"`)
	k.web.Get(list+"?state=all&q=is:closed").Expect(200, "Task 32")
	k.web.Get(list+"?q=created:yesterweek").Expect(422, `value="created:yesterweek"`, "field-error")

	expectAbsent(t, k.web.Get("/issues").Expect(200, "acme/list", "Task 07"), "Task 08")
	walk(k.web, "/issues", nil, "Opened by me").Expect(200, "Task 08")
	k.web.Post(list+"/5/comments", fields("body", "@bob look")).Expect(200)
	expectAbsent(t, walk(k.outsider, "/issues", nil, "Mentioning me").Expect(200, "Task 05"), "Task 08")
	k.server.Web(t).Get("/issues?q=Task").Expect(200, "Task 08")
}

func plainLabelsAndMilestones(t *testing.T, k tracker) {
	repo := k.repo("sorting", "public")
	labels, milestones := repo+"/labels", repo+"/milestones"
	walk(k.web, labels, fields("name", "BUG", "description", "Typed"), "New label", "Create label").Expect(409, "already has", `value="Typed"`)
	walk(k.web, labels, fields("name", "area", "color", "#f00"), "New label", "Create label").Expect(200, "10 labels", "background:#ff0000")
	walk(k.web, labels, fields("name", "Area"), "Edit area", "Save").Expect(200, ">Area<", "background:#ff0000")
	walk(k.web, labels, nil, "Delete Area", "Yes").Expect(200, "9 labels")

	k.web.Get(milestones).Expect(200, "ssh forge milestone create")
	walk(k.web, milestones, fields("title", "v1", "due", "03/01/2027"), "New milestone", "Create milestone").Expect(422, `value="03/01/2027"`)
	walk(k.web, milestones, fields("title", "v1", "due", "2037-03-01"), "New milestone", "Create milestone").Expect(200, "Due Mar 1, 2037")
	walk(k.web, milestones, fields("title", "v2"), "Edit", "Save").Expect(200, "v2", "Due Mar 1, 2037")
	walk(k.web, milestones, nil, "Close").Expect(200, "0 open", "1 closed")
	walk(k.web, milestones, nil, "1 closed", "Reopen").Expect(200, "1 open")
	walk(k.web, milestones, nil, "Delete", "Yes").Expect(200, "No open milestones")
}

func plainTemplates(t *testing.T, k tracker) {
	repo := k.repo("templates", "public")
	k.pushTemplate(t, repo, "Add a template")
	for _, client := range []*harness.Client{k.web, k.outsider} {
		walk(client, repo+"/issues/new", nil, "Bug report", "Create issue").Expect(200, "<bdi>[Bug]</bdi>", "Steps", ">bug<", "assigned")
	}
}

func plainAttachments(t *testing.T, k tracker) {
	issue := k.repo("files", "private", "Crash") + "/issues/1"
	page := k.web.Use(k.web.Get(issue).Control("Comment"), fields("body", "See"),
		harness.File{Name: "a (1) #.html", Content: "<script>alert(1)</script>"},
		harness.File{Name: "shot.gif", Content: "GIF89a\x01\x00\x01\x00"})
	link := page.Expect(200, `<img src="/attachments/`).Control("a (1) #.html").URL.String()
	file := k.web.Get(link).Expect(200, "<script>alert(1)</script>")
	if header := file.Header; strings.Contains(header.Get("Content-Type"), "html") ||
		!strings.HasPrefix(header.Get("Content-Disposition"), "attachment") || !strings.Contains(header.Get("Content-Security-Policy"), "sandbox") {
		t.Errorf("a page that someone attached is served with %v", header)
	}
	k.outsider.Get(link).Expect(404)
	k.server.Web(t).Get(link).Expect(404)

	form, log := k.web.Get(issue).Control("Comment"), harness.File{Name: "log.txt", Content: "log"}
	k.web.Use(form, fields("body", "Sent twice"), log).Expect(200, "· 2 comments<")
	k.web.Use(form, fields("body", "Sent twice"), log).Expect(200, "· 2 comments<")

	const content = "\x00\xff\r\nbinary\n"
	markdown := k.ada.SSHInput(content, "issue", "attach", "core #1.bin", "-R", "acme/files").OK()
	k.ada.SSH("issue", "comment", "acme/files#1", "--body", markdown).OK()
	if got := walk(k.web, issue, nil, "core #1.bin").Expect(200).Body; got != content {
		t.Errorf("a file attached over SSH came back as %q", got)
	}
}

func plainLongTimeline(t *testing.T, k tracker) {
	issue := k.repo("long", "public", "Endless") + "/issues/1"
	k.web.Post(issue+"/comments", fields("body", "Early words")).Expect(200)
	sqlValue[int](t, k.server.DB(t), `WITH added AS (INSERT INTO issue_events (issue_id, kind)
		SELECT id, 'pinned' FROM issues, generate_series(1, 160) WHERE title = 'Endless' RETURNING 1) SELECT count(*) FROM added`)
	last := walk(k.web, issue, fields("body", "Late words"), "Comment").Expect(200, "Late words")
	expectAbsent(t, last, "Early words")
	walk(k.web, issue, nil, "Later comments").Expect(200, "Late words")
	k.server.Web(t).Get(issue+"/comments/"+regexp.MustCompile(`id="issuecomment-(\d+)"`).FindStringSubmatch(last.Body)[1]).Expect(200, "Late words")
}
