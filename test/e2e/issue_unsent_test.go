package e2e

import (
	"net/url"
	"strings"
	"testing"

	"forge/test/browser"
	"forge/test/harness"
)

func plainUnsentText(t *testing.T, k tracker) {
	repo := k.repo("unsent", "private", "Crash")
	issue, web := repo+"/issues/1", k.ada.Web()
	signInAgain := func(page harness.Page) harness.Page {
		expectAbsent(t, page.Expect(200, "<h1>Sign in</h1>"), "was not saved")
		return web.Use(page.Control("/login"), fields("login", "ada", "password", k.ada.Password)).Expect(200)
	}

	comment := web.Get(issue).Control("Comment")
	web.Post("/logout", nil)
	back := signInAgain(web.Use(comment, fields("body", "An hour's <work>"), harness.File{Name: "log.txt", Content: "log"}))
	back.Expect(200, "was not saved", "An hour&#39;s &lt;work&gt;</textarea>", "log.txt</textarea>")
	expectAbsent(t, web.Get(issue).Expect(200, "0 comments"), "An hour")

	web.Post("/logout", nil)
	signInAgain(web.Post(repo+"/issues", url.Values{"title": {"Slow"}, "labels": {"", "bug", "help wanted"}, "assignees": {"ada"}, "milestone": {"v1"}})).
		Expect(200, "Slow</textarea>", "bug, help wanted</textarea>", "ada</textarea>", "v1</textarea>")
	web.Post("/logout", nil)
	expectAbsent(t, signInAgain(web.Post(issue+"/labels", fields("labels", "bug"))), "was not saved")

	const private = "-----BEGIN OPENSSH PRIVATE KEY-----\nb3BlbnNzaA==\n-----END OPENSSH PRIVATE KEY-----"
	web.Post("/logout", nil)
	back = signInAgain(web.Post("/settings/keys", fields("title", "Laptop", "key", private, "description", private, "password", "hunter2")))
	expectAbsent(t, back.Expect(200, "Laptop</textarea>"), "PRIVATE KEY", "hunter2")

	// The comment is deleted while it is being edited, so there is no form to return to.
	web.Use(comment, fields("body", "First")).Expect(200)
	edit := walk(web, issue, nil, "Actions", "Edit").Control("Save")
	walk(web, issue, nil, "Actions", "Delete", "Yes").Expect(200)
	web.Use(edit, fields("body", "Second thoughts")).Expect(404, "may have been deleted", "Second thoughts</textarea>")

	web.Post(issue+"/comments", fields("body", strings.Repeat("x", 1<<20))).Expect(413, "the limit is 1 MiB")
}

func browserWithoutScriptPages(t *testing.T, k tracker) {
	repo := k.repo("fallbacks", "public")
	k.web.Post(repo+"/issues", fields("title", "Release", "body", reportBody)).Expect(200)
	tab := browser.As(t, k.ada)
	tab.Visit(repo + "/issues/1/tasks")
	tab.Audit("issue-tasks")

	// submit() fires no submit event, so the script shows no confirmation, and the server must ask for it.
	tab.Visit(repo + "/labels")
	tab.Loading(func() { browser.Eval[bool](tab, `document.querySelector(".row form").submit(), true`) })
	tab.WaitText("main", "Delete the label “bug”?")
	tab.Audit("ask-first")
	tab.Follow("main a.btn")
	browser.Eval[bool](tab, `window.confirm = () => false, true`)
	tab.Click(".row [action$='/delete'] button")

	tab.Visit(repo + "/milestones/new")
	tab.Fill("#field-title", "v1.0")
	tab.Fill("#field-description", "The first release that others can depend on.")
	browser.Eval[bool](tab, `fetch("/logout", { method: "POST" }).then(() => true)`)
	tab.Follow("main .primary")
	tab.Fill("[name=login]", "ada")
	tab.Fill("[name=password]", k.ada.Password)
	tab.Follow("main .primary")
	tab.WaitPath(repo + "/milestones/new")
	tab.Wait(`document.querySelector("#unsent-description").value.startsWith("The first release")`)
	tab.Audit("unsent")
	k.web.Get(repo+"/labels").Expect(200, "9 labels")
}
