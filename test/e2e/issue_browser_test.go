package e2e

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"forge/test/browser"
	"forge/test/harness"
)

func TestIssuePagesInABrowser(t *testing.T) {
	t.Parallel()
	k := startTracker(t)
	k.run(t, "looks", browserLooks)
	k.run(t, "thread", browserThread)
	k.run(t, "editor", browserEditor)
	k.run(t, "sidebar", browserSidebar)
	k.run(t, "list", browserList)
	k.run(t, "labels and milestones", browserLabelsAndMilestones)
	k.run(t, "fallback pages", browserWithoutScriptPages)
}

// stay opens a page, and returns a check that the browser has not loaded another page since.
func stay(t *testing.T, tab *browser.Tab, path string) (check func()) {
	tab.Visit(path)
	browser.Eval[bool](tab, `window.confirm = () => true, window.stayed = true`)
	return func() {
		t.Helper()
		if !browser.Eval[bool](tab, `window.stayed === true`) {
			t.Error("the whole page was loaded again")
		}
	}
}

func browserLooks(t *testing.T, k tracker) {
	repo := k.busyRepo(t, "api")
	tab := browser.As(t, k.ada)
	for _, page := range []struct{ name, path, click, then string }{
		{"issue", repo + "/issues/1", "", ""},
		{"issue-list", repo + "/issues", "", ""},
		{"issue-list-menu", "", "#menu-label summary", "#menu-label .menu-item"},
		{"issue-new", repo + "/issues/new?template=bug.md", "", ""},
		{"labels", repo + "/labels?edit=new", "", ""},
		{"milestones", repo + "/milestones", "", ""},
		{"milestone-new", repo + "/milestones/new", "", ""},
		{"issues-across", "/issues", "", ""},
		{"issue-picker", repo + "/issues/4", "#side-labels summary", "#side-labels .menu-item"},
		{"issue-history", repo + "/issues/1/history", "", ""},
	} {
		if page.path != "" {
			tab.Visit(page.path)
		}
		if page.click != "" {
			tab.Click(page.click)
			tab.WaitFor(page.then)
		}
		tab.Audit(page.name)
	}
}

func browserThread(t *testing.T, k tracker) {
	repo := k.repo("thread", "public")
	issue, comment := repo+"/issues/1", "[id^=issuecomment-].post "
	k.web.Post(repo+"/issues", fields("title", "Crash", "body", "- [ ] one\n- [ ] two")).Expect(200)
	tab := browser.As(t, k.ada)
	defer stay(t, tab, issue)()

	tab.Click("#composer .primary")
	tab.WaitText("#composer .field-error", "empty")
	k.ada.SSH("issue pin 1 -R", repo[1:]).OK()
	tab.WaitText("#thread", "pinned this")
	tab.WaitText("#composer .field-error", "empty") // a live update leaves it
	tab.Fill("#comment", "First words")
	browser.Eval[bool](tab, `[1, 2].map(() => document.querySelector("#composer .primary").click()), true`)
	tab.WaitText(comment, "First words")
	tab.Wait(`document.querySelector("#comment").value === "" && !document.querySelector(".htmx-request, .field-error")`)
	k.web.Get(issue).Expect(200, "· 1 comment<")

	tab.Click("[data-task='0']")
	tab.Click("[data-task='1']")
	tab.Wait(`document.querySelector(".post-body").dataset.revision === "3"`)
	k.web.Get(issue+"/edit").Expect(200, "- [x] one\n- [x] two")

	tab.Click(comment + "[aria-label=React]")
	tab.Click(comment + ".reaction-menu [value=heart]")
	tab.WaitText(comment+".reactions", "1")
	tab.Click(comment + ".reactions button")
	tab.WaitGone(".reactions")

	tab.Click(comment + "[aria-label=Actions]")
	tab.Copy(comment + "[data-copy*='/issues/1#issuecomment-']")
	tab.Click(comment + "[data-quote]")
	tab.Wait(`document.querySelector("#comment").value === "> First words\n\n"`)

	// Someone else's changes arrive while two texts are being written, and disturb neither.
	tab.Click(comment + "[aria-label=Actions]")
	tab.Click(comment + "[href$='/edit']")
	tab.Fill(comment+"textarea", "Mine")
	walk(k.web, issue, fields("body", "Theirs"), "Actions", "Edit", "Save").Expect(200)
	k.outsider.Post(issue+"/comments", fields("body", "From afar")).Expect(200)
	tab.WaitText(comment, "From afar")
	tab.Click(comment + ".primary")
	tab.WaitText(comment+".box", "Theirs")
	tab.Audit("issue-conflict")
	tab.Click(comment + ".primary")
	tab.WaitText(comment+"> .post-body > .markdown", "Mine")
	tab.Click(comment + "[aria-label^=Edited]")
	tab.WaitText(".history del", "Theirs")
	tab.Press(kb.Escape)

	tab.Click("#thread-title [href$='/title']")
	tab.Click("#thread-title [data-discard]")
	tab.Click("#thread-title [href$='/title']")
	tab.Fill("#field-title", "Crash at start")
	tab.Press(kb.Enter)
	tab.WaitText("h1", "Crash at start")
	tab.Wait(`document.title.startsWith("Crash at start")`)

	tab.Click(comment + "[aria-label=Actions]")
	tab.Click(comment + "[action$='/delete'] button")
	tab.WaitText(".thread-header", "1 comment")

	tab.Click("#composer [value=closed]")
	tab.WaitText(".state", "Closed")
	tab.WaitText(".thread-header", " · closed just now · 2 comments")
	tab.WaitText(comment+"blockquote", "First words")
	tab.WaitGone(".tabs .counter")
	tab.Click("#composer [value=open]")
	tab.Click("#composer .split summary")
	tab.Click("#composer [value=not_planned]")
	tab.WaitText(".state", "not planned")

	k.web.Post(repo+"/issues", fields("title", "The original")).Expect(200)
	tab.Click("#composer [value=open]")
	tab.Click("#composer .split summary")
	tab.Fill("#duplicate-of", "#2")
	tab.Press(kb.Enter)
	tab.WaitText(".state", "duplicate")
	tab.WaitText(".event-source", "The original")
}

func browserEditor(t *testing.T, k tracker) {
	repo := k.repo("editor", "public", "Slow start")
	tab := browser.As(t, k.ada)
	tab.Visit(repo + "/labels")
	tab.Loading(func() { tab.Press("c") })
	tab.Fill("#field-title", "Drafted")
	tab.Click("#description")
	tab.Press("@ad")
	tab.WaitText("[role=option]", "ada")
	tab.Click("[role=option]")
	tab.Press("#slo")
	tab.WaitText("[role=option]", "Slow start")
	tab.Audit("issue-completion")
	tab.Press(kb.Tab)
	browser.Eval[bool](tab, `(() => {
		const area = document.querySelector("#description");
		const holding = (name) => { const data = new DataTransfer(); data.items.add(new File(["text"], name)); return data; };
		area.dispatchEvent(new ClipboardEvent("paste", { bubbles: true, cancelable: true, clipboardData: holding("pasted.txt") }));
		return area.dispatchEvent(new DragEvent("drop", { bubbles: true, cancelable: true, dataTransfer: holding("dropped.txt") }));
	})()`)
	tab.Wait(`document.querySelector("#description").value.match(/\/attachments\//g)?.length === 2`)

	tab.Visit(repo + "/issues/new")
	tab.Wait(`document.querySelector("#description").value.startsWith("@ada #1 ")`)
	tab.Click("[data-tab=preview]")
	tab.WaitText(".editor-preview a.user-mention", "@ada")
	tab.Click("[data-picker]:has([name=labels]) summary")
	tab.Click("[name=labels][value=bug]")
	tab.WaitText("[data-picker] .chosen", "bug")
	tab.Click("#field-title")
	tab.Loading(func() { tab.Press(kb.Enter, chromedp.ModifierCtrl) })
	tab.WaitText("h1", "Drafted")
	tab.WaitText(".post a[href^='/attachments/']", "dropped.txt")
	tab.WaitText("#side-labels", "bug")
	if left := browser.Eval[int](tab, `Object.keys(localStorage).length`); left != 0 {
		t.Errorf("%d drafts outlived their forms", left)
	}
}

func browserSidebar(t *testing.T, k tracker) {
	repo, other := k.repo("sidebar", "public", "Crash"), k.repo("elsewhere", "public")
	k.web.Post(repo+"/milestones", fields("title", "v1")).Expect(200)
	tab := browser.As(t, k.ada)
	stayed := stay(t, tab, repo+"/issues/1")
	for _, step := range []struct {
		clicks []string
		event  string
	}{
		{[]string{"#side-labels summary", "[value=bug]", "h1"}, "added bug"},
		{[]string{"#side-labels summary", "input[value=bug]", "#side-labels .primary"}, "removed bug"},
		{[]string{"#side-assignees summary", "[value=ada]", "#side-assignees .primary"}, "self-assigned"},
		{[]string{"#side-milestone summary", "[value=v1]"}, "to the milestone v1"},
		{[]string{"details:has([value=spam]) summary", "[value=spam]"}, "locked this as spam"},
		{[]string{"[name=locked][value=false]"}, "unlocked this"},
		{[]string{"[name=pinned]"}, "pinned this"},
	} {
		for _, selector := range step.clicks {
			tab.Click(selector)
		}
		tab.WaitText(".event", step.event)
		tab.Wait(`!document.querySelector(".htmx-request, .menu[open]")`)
	}
	k.ada.SSH("milestone", "edit", "v1", "-R", repo[1:], "--title", "Renamed").OK()
	tab.WaitText("#side-milestone", "Renamed")
	k.ada.SSH("issue", "edit", "1", "-R", repo[1:], "--add-label", "question").OK()
	tab.WaitText("#side-labels", "question")
	k.ada.SSH("label", "delete", "question", "-R", repo[1:], "--yes").OK()
	tab.WaitGone("#side-labels .chosen .label")
	tab.Click("[name=pinned]")
	tab.WaitText(".event", "unpinned this")

	tab.Click("[aria-label='Transfer issue']")
	tab.Fill("#field-repo", "acme/nowhere")
	tab.Press(kb.Enter)
	tab.WaitText(".menu-form .notice", "not found")
	stayed()
	tab.Fill("#field-repo", other[1:])
	tab.Press(kb.Enter)
	tab.WaitPath(other + "/issues/1")
}

func browserList(t *testing.T, k tracker) {
	list := k.repo("list", "public", "Alpha", "Beta", "Gamma") + "/issues"
	k.web.Post("/acme/list/milestones", fields("title", "v1")).Expect(200)
	tab := browser.As(t, k.ada)
	stayed := stay(t, tab, list)
	tab.Click("[name=issue][value='1']")
	tab.Click("#menu-set-label summary")
	tab.Click("[name=add_label][value=bug]")
	tab.WaitText(".row .label", "bug")
	tab.Click("#menu-label summary")
	tab.WaitFor("#menu-label [data-filter]:focus")
	tab.Press("bug" + kb.Enter)
	tab.WaitPath(list + "?q=label%3Abug")
	tab.WaitText(".states", "1 open")
	tab.Click("[data-select-all]")
	tab.WaitText("#bulk", "1 selected")
	tab.Click("#bulk summary")
	tab.Click("#bulk [value=closed]")
	tab.WaitText(".states", "1 closed")
	tab.Fill("#field-q", "gamma")
	tab.Press(kb.Enter)
	tab.WaitPath(list + "?q=gamma")
	tab.WaitText(".row", "Gamma")
	stayed()

	tab.Loading(func() { browser.Eval[bool](tab, `history.back(), true`) })
	tab.WaitPath(list + "?q=label%3Abug")
	tab.WaitText(".states", "1 closed")
	tab.Visit(list)
	tab.Press("jj" + kb.Enter)
	tab.WaitPath(list + "/2")

	tab.Visit(list)
	tab.Press("/")
	tab.Press("a")
	tab.Wait(`document.activeElement.id === "field-q" && document.activeElement.value === "a"`)

	for _, change := range []struct{ menu, field, value, shown string }{
		{"assignee", "add_assignee", "ada", "assignee:ada"}, {"milestone", "milestone", "v1", "milestone:v1"},
	} {
		tab.Visit(list)
		tab.Click("[name=issue][value='3']")
		tab.Click("#menu-set-" + change.menu + " summary")
		tab.Click("[name=" + change.field + "][value=" + change.value + "]")
		harness.Eventually(t, "Gamma has "+change.shown, func() bool { return strings.Contains(k.web.Get(list+"?q="+change.shown).Body, "Gamma") })
	}
}

func browserLabelsAndMilestones(t *testing.T, k tracker) {
	repo := k.repo("sorting", "public")
	tab := browser.As(t, k.ada)
	stayed := stay(t, tab, repo+"/labels")
	tab.Click("[href$='edit=new']")
	tab.Fill("#field-name", "area")
	tab.Fill("#field-color", "reddish")
	tab.Press(kb.Enter)
	tab.WaitText(".field-error", "not a colour")
	tab.Fill("[type=color]", "#ff0000")
	tab.Click("[data-label-form] .primary")
	tab.WaitText("h2", "10 labels")
	tab.Click(".row [href*='edit=']")
	tab.Fill("#field-description", "Where it is")
	tab.Press(kb.Enter)
	tab.WaitText(".label-row", "Where it is")
	tab.Click(".row [action$='/delete'] button")
	tab.WaitText("h2", "9 labels")
	stayed()

	tab.Visit(repo + "/milestones/new")
	tab.Fill("#field-title", "v1")
	tab.Fill("[type=date]", "2037-03-01")
	tab.Follow("main .primary")
	tab.WaitText(".row", "Due Mar 1, 2037")
	tab.Follow(".row [href$='/edit']")
	tab.Fill("#field-title", "v2")
	tab.Follow("main .primary")
	tab.WaitText(".row-title", "v2")
	defer stay(t, tab, repo+"/milestones")()
	tab.Click(".row [value=closed]")
	tab.WaitText(".states", "1 closed")
	tab.Click(".states [href$=closed]")
	tab.Click(".row .danger")
	tab.WaitText(".empty", "No closed milestones")
}
