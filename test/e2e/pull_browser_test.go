package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"forge/test/browser"
)

func TestPullPagesInABrowser(t *testing.T) {
	t.Parallel()
	k := startReviewing(t)
	k.run(t, "from proposal to merge", browserProposalToMerge)
	k.run(t, "discussions", browserDiscussions)
	k.run(t, "merge box", browserMergeBox)
	k.run(t, "300 files", browserManyFiles)
}

// dragButton drags the comment button from one line to another, given as the ids of their numbers.
func dragButton(tab *browser.Tab, first, last string, options ...chromedp.MouseOption) {
	at := func(id string) [2]float64 {
		return browser.Eval[[2]float64](tab, `(() => {
			const box = document.getElementById("`+id+`").parentNode.lastElementChild.getBoundingClientRect();
			return [box.x + 10, box.y + 10];
		})()`)
	}
	browser.Eval[bool](tab, `document.getElementById("`+first+`").scrollIntoView({ block: "center" }), new Promise((done) => requestAnimationFrame(() => done(true)))`)
	from, to := at(first), at(last)
	tab.Do(chromedp.MouseEvent(chromedp.MouseMoved, from[0], from[1]))
	tab.WaitFor("#" + first + " ~ td > .line-button")
	options = append(options, chromedp.ButtonLeft)
	tab.Do(chromedp.MouseEvent(chromedp.MousePressed, from[0], from[1], options...), chromedp.MouseEvent(chromedp.MouseMoved, to[0], to[1], options...),
		chromedp.MouseEvent(chromedp.MouseReleased, to[0], to[1], options...))
	tab.WaitFor(".line-form textarea")
}

func submitReview(tab *browser.Tab, verdict, body string) {
	tab.Click("#review-menu > summary")
	tab.Fill("#review", body)
	tab.Click("[name=verdict][value=" + verdict + "]")
	tab.Follow("#review-menu form .primary")
}

func browserProposalToMerge(t *testing.T, k tracker) {
	p := k.project(t, "api")
	pull := p.path + "/pull/2"
	ada, bob := browser.As(t, k.ada), browser.As(t, k.bob)
	ada.Visit(p.path + "/settings/branches")
	ada.Fill("#field-approvals", "1")
	ada.Fill("#field-checks", "tests")
	ada.Follow("#rule .primary")
	ada.Audit("protection")

	k.bob.SSH("repo", "fork", p.name).OK()
	p.branch("same-site", "auth/session.go", sessionWith("Secure:   false", "SameSite: http.SameSiteNoneMode"))
	p.work.commitFile("docs/cookies.md", "# Cookies\n\nThe session cookie is sent on top-level navigations only.\n")
	p.pushToFork()
	bob.Visit(p.path + "/pulls")
	bob.Follow(".list-tools .primary")
	bob.Audit("pull-choose")
	bob.Fill("[name=head]", "bob:same-site")
	bob.Follow(".compare .btn")
	bob.Fill("#field-title", "Set SameSite on the session cookie")
	bob.Fill("#description", "Safari drops the cookie when it has no `SameSite`.\n\nFixes #1")
	bob.Click("[data-picker] summary")
	bob.Click("[name=reviewers][value=ada]")
	bob.Click("[data-picker] summary")
	bob.Audit("pull-new")
	bob.Follow("#new-issue .primary")
	bob.WaitPath(pull)
	bob.WaitText("#merge-box", "main needs 1 approval")
	bob.Visit(pull + "/commits")

	p.told(k.ada, "review_requested")
	ada.Visit("/")
	ada.WaitText(".dashboard", "Waiting for your review")
	ada.Visit("/pulls")
	ada.Audit("pulls-across")
	ada.Follow(".row-title")
	ada.Follow(".pull-tabs [href$=files]")
	dragButton(ada, "diff-0R15", "diff-0R16")
	ada.Fill(".line-form textarea", "`None` needs `Secure`, and sends the cookie to other sites. Use `Lax`.")
	ada.Audit("pull-line-form")
	ada.Click(".line-form .primary")
	ada.WaitText(".discussion", "Lines 15 to 16")
	ada.WaitText("#pending-count", "1")
	dragButton(ada, "diff-1R3", "diff-1R3")
	ada.Fill(".line-form textarea", "Thank you for writing this down.")
	ada.Click(".line-form .primary")
	ada.WaitText("#pending-count", "2")
	expectAbsent(t, k.outsider.Get(pull+"/files").Expect(200), "Use <code>Lax")
	ada.Click("#review-menu > summary")
	ada.Audit("pull-review")
	ada.Click("#review-menu > summary")
	submitReview(ada, "changes_requested", "Nearly there.")
	ada.WaitText(".review", "Use Lax")
	ada.WaitText("#merge-box", "Changes requested")
	p.told(k.bob, "author")

	p.branch("same-site", "auth/session.go", sessionWith("Secure:   true", "SameSite: http.SameSiteLaxMode"))
	p.work.commitFile("docs/cookies.md", "# Cookies\n\nThe session cookie is sent on top-level navigations only.\n")
	p.pushToFork()
	p.report("lint", "success")
	p.report("tests", "failure", "--url", k.server.URL+"/run/12", "--description", "2 of 140 failed")
	ada.WaitText(".event", "force-pushed")
	ada.WaitText(".review-thread", "Outdated")
	ada.WaitText("#merge-box", `The required check "tests" failed`)
	p.told(k.bob, "author")
	ada.Audit("pull-blocked")
	bob.WaitText("#pull-heading .notice", "pushed to since")
	bob.Follow("#pull-heading .notice a")
	bob.WaitFor(".log [aria-label='Some checks failed']")
	bob.Audit("pull-commits")
	bob.Follow(".log .check-mark")
	bob.Audit("commit-checks")
	bob.Visit(p.path + "/pulls")
	bob.WaitFor(".issue-list [aria-label='Some checks failed']")
	bob.Audit("pull-list")

	p.report("tests", "success")
	ada.WaitText("#merge-box", "All checks passed")
	p.told(k.bob, "author")
	ada.Click(".review-thread [name=resolved]")
	ada.WaitText(".discussion > summary", "Resolved by ada")
	ada.Visit(pull + "/files?diff=split")
	ada.Audit("pull-files-split")
	submitReview(ada, "approved", "")
	p.told(k.bob, "author")
	defer stay(t, ada, pull)()
	ada.Click("#merge-actions [href*=squash]")
	ada.Fill("#field-subject", "Set SameSite=Lax on the session cookie")
	ada.Audit("pull-merge")
	ada.Click("#merge-actions .primary")
	ada.WaitText(".state", "Merged")
	p.told(k.bob, "author")
	bob.Visit(pull)
	bob.Audit("pull-merged")
	bob.Click("#merge-box button")
	bob.WaitText(".event", "deleted the branch")
	k.web.Get(p.path+"/commits").Expect(200, "Set SameSite=Lax on the session cookie")
	k.web.Get("/").Expect(200, " merged ")
	if closings := strings.Count(k.web.Get(p.path+"/issues/1").Body, "closed this"); closings != 1 {
		t.Errorf("the issue was closed %d times", closings)
	}
}

// browserDiscussions uses a review thread's controls on the files tab, where only the thread is rendered again.
func browserDiscussions(t *testing.T, k tracker) {
	p := k.project(t, "talk")
	pull := p.propose("secure", "auth/session.go", sessionWith("Secure: true"))
	tab := browser.As(t, k.bob)
	defer stay(t, tab, pull+"/files")()

	tab.Click("[data-comment]")
	tab.Click(".line-form .primary")
	tab.WaitText(".line-form .field-error", "empty")
	tab.Fill(".line-form [name=start_line]", "12")
	tab.Fill(".line-form [name=line]", "13")
	tab.Fill(".line-form textarea", "Too lnog")
	tab.Click(".line-form .primary")
	tab.WaitText("tr:has(> #diff-0R13) + .below", "Too lnog")
	tab.Click(".discussion [href*='/edit']")
	tab.Fill(".discussion textarea", "Too long")
	tab.Click(".discussion .primary")
	tab.WaitText(".pending-text .markdown", "Too long")
	tab.Click(".discussion [action*='/delete'] button")
	tab.WaitGone(".discussion")
	tab.WaitGone("#pending-count")

	dragButton(tab, "diff-0R15", "diff-0R15")
	dragButton(tab, "diff-0R13", "diff-0R13", chromedp.ButtonModifiers(chromedp.ModifierShift))
	tab.Wait(`document.querySelector("[name=start_line]").value === "13" && document.querySelectorAll(".in-range").length === 3`)
	tab.Click(".line-form [data-discard]")
	tab.WaitGone(".line-form, .in-range")
	dragButton(tab, "diff-0R15", "diff-0R15")
	tab.Fill(".line-form textarea", "Also over plain HTTP?")
	tab.Click(".line-form [value=false]")
	tab.Click(".reply")
	tab.Click(".discussion [data-discard]")
	tab.Click(".reply")
	tab.Fill(".discussion textarea", "I mean locally")
	tab.Click(".discussion .primary")
	tab.WaitText(".discussion > summary", "2 comments")

	const second = ".discussion .post + .post "
	tab.Click(second + "[aria-label=React]")
	tab.Click(second + ".reaction-menu [value=eyes]")
	tab.WaitText(second+".reactions", "1")
	tab.Click(second + "[aria-label=Actions]")
	tab.Click(second + "[href$='/edit']")
	tab.Fill(second+"textarea", "I mean on localhost")
	tab.Click(second + ".primary")
	tab.WaitText(second+".markdown", "on localhost")
	tab.Audit("pull-files")

	tab.Click("[name=resolved]")
	tab.WaitGone(".discussion .post")
	tab.Click(".discussion > summary")
	tab.Click("[name=resolved][value=false]")
	tab.WaitFor("[name=resolved][value=true]")
	tab.Click(".diff-file [href*=whole]")
	tab.WaitFor("#diff-0R1")
	for left := 1; left >= 0; left-- {
		tab.Click(".discussion [aria-label=Actions]")
		tab.Click(".discussion [action$='/delete'] button")
		tab.Wait(fmt.Sprint(`document.querySelectorAll(".discussion .post").length === `, left))
	}
	tab.WaitGone(".discussion, .below")
}

func browserMergeBox(t *testing.T, k tracker) {
	p := k.project(t, "box")
	other, pull := p.propose("other", "README.md", "# The API\n"), p.propose("readme", "README.md", "# Our API\n")
	tab := browser.As(t, k.ada)
	defer stay(t, tab, pull)()

	tab.Click("[name=draft][value=true]")
	tab.WaitText("#merge-box", "Merging is blocked")
	tab.Click("[name=draft][value=false]")
	tab.Click("#merge-actions .primary")
	tab.Click("#merge-actions [data-discard]")
	tab.Click("#merge-actions [href*=rebase]")
	tab.WaitText("#merge-actions", "Confirm the rebase")

	p.work.commitFile("NOTES.md", "Unseen\n")
	p.work.push("readme").OK()
	tab.WaitText(".event", "pushed 1 commit")
	tab.Click("#merge-actions .primary")
	tab.WaitText("#merge-actions .notice", "has moved")
	tab.Click("#merge-actions [data-discard]")

	walk(k.web, other, nil, "Merge", "Confirm").Expect(200, "merged this into")
	tab.WaitText("#merge-box .checks", "README.md")
	tab.Audit("pull-conflict")
	tab.Click("[aria-label='Change the base']")
	tab.Fill("#field-base", "other")
	tab.Click(".menu-form .primary")
	tab.WaitText(".event", "changed the base")
}

func browserManyFiles(t *testing.T, k tracker) {
	pull := k.project(t, "many").proposeMany(300)
	tab := browser.As(t, k.bob)
	tab.Visit(pull + "/files")
	tab.Click(".file-tree [href='#diff-150']")
	tab.WaitFor(".file-tree [href='#diff-150'][aria-current]")
	tab.Click("#diff-150 [data-viewed]")
	tab.WaitGone("#diff-150 .diff")
	tab.Visit(pull + "/files")
	tab.WaitText("[data-viewed-count]", "1 of 300 viewed")
	tab.Fill(".file-tree input", "handler_000")
	tab.Wait(`document.querySelectorAll(".diff-file:not([hidden])").length === 10`)
	// axe would take long to walk the 290 files that the filter hides.
	browser.Eval[bool](tab, `document.querySelectorAll(".diff-file[hidden]").forEach((file) => file.remove()), true`)
	tab.Audit("pull-many-files")
}
