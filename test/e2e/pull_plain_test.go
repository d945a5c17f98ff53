package e2e

import (
	"regexp"
	"strings"
	"testing"

	"forge/test/harness"
)

func TestPullPagesWithoutScript(t *testing.T) {
	t.Parallel()
	k := startReviewing(t, harness.WithEnv("FORGE_LIMIT_DIFF_FILES=20", "FORGE_LIMIT_DIFF_LINES=1000"))
	k.run(t, "opening", plainOpening)
	k.run(t, "addresses from GitHub", plainAliases)
	k.run(t, "review", plainReview)
	k.run(t, "merging", plainMerging)
	k.run(t, "protection", plainProtection)
	k.run(t, "a review at the top of a page", plainReviewAtPageTop)
	k.run(t, "asking a team", plainAskingATeam)
	k.run(t, "controls", plainPullControls)
	k.run(t, "past the limit", plainPullPastTheLimit)
}

func plainOpening(t *testing.T, k tracker) {
	p := k.project(t, "opening")
	k.web.Get(p.path+"/pulls").Expect(200, "No pull requests yet", "ssh forge pr create -R acme/opening")
	p.branch("fix/<b>#1", "a <i>.txt", "<script>\n")
	p.work.push("HEAD").OK()
	form := walk(k.web, p.path+"/pulls", nil, "New pull request", "fix/<b>#1").Expect(200, `value="Write a &lt;i&gt;.txt"`).Control("Create draft")
	refused := k.web.Use(form, fields("title", " ", "body", "Kept")).Expect(422, "Kept</textarea>")
	for range 2 {
		k.web.Use(refused.Control("Create draft"), fields("title", "Fix", "labels", "bug")).Expect(200, "#2<", "This is a draft", ">bug<")
	}
	pull := p.path + "/pull/2"
	for _, page := range []string{"", "/commits", "/files"} {
		expectAbsent(t, k.web.Get(pull+page).Expect(200, "fix/&lt;b&gt;#1"), "<b>", "<i>", "<script>")
	}
	walk(k.web, pull, nil, "fix/<b>#1").Expect(200, "a &lt;i&gt;.txt")
	k.web.Get(pull+".diff").Expect(200, "+<script>")
	k.web.Get(pull+".patch").Expect(200, "Subject: [PATCH] Write a <i>.txt")
	k.web.Get(p.path+"/compare/main...fix/%3Cb%3E%231?expand=1").Expect(200, "Pull request #2")
	k.web.Get(p.path+"/compare/main...main?expand=1").Expect(200, "has no commits that main lacks")
	k.web.Get(p.path+"/compare/main...bob:fix").Expect(404, "has no fork")
	for from, to := range map[string]string{p.path + "/issues/2": pull, p.path + "/pull/1": p.path + "/issues/1"} {
		p.work.same(k.web.Get(from).Expect(200).URL.Path, to)
	}
	k.web.Get(p.path + "/pull/1/files").Expect(404)

	k.bob.SSH("repo", "fork", p.name).OK()
	p.branch("docs", "README.md", "# Docs\n")
	p.pushToFork()
	walk(k.outsider, "/bob/opening/compare/main...docs", fields("reviewers", "ada"), "Propose docs", "Create pull request").Expect(200, "bob:docs", "ada is asked for a review")
	k.web.Get("/pulls").Expect(200, p.path+"/pull/3")
	expectAbsent(t, k.outsider.Get("/pulls").Expect(200), p.path+"/pull/3")
}

func plainAliases(t *testing.T, k tracker) {
	p := k.project(t, "aliases")
	pull := p.propose("fix/#1", "a b.txt", "text\n")
	p.work.push("HEAD:refs/tags/v/1").OK()
	for from, to := range map[string]string{
		pull + "/commits/" + p.head():                    p.path + "/commit/" + p.head(),
		pull + "/files/" + p.head():                      pull + "/files",
		pull + "/changes?diff=split":                     pull + "/files?diff=split",
		pull + "/checks":                                 pull,
		p.path + "/pull/new/fix/%231?title=x":            p.path + "/compare/fix/%231?expand=1&title=x",
		p.path + "/issues/new/choose":                    p.path + "/issues/new",
		p.path + "/labels/help%20wanted":                 p.path + "/issues?q=label%3A%22help+wanted%22",
		p.path + "/branches/all":                         p.path + "/branches",
		p.path + "/releases":                             p.path + "/tags",
		p.path + "/releases/tag/v/1":                     p.path + "/tree/refs/tags/v/1",
		p.path + "/zipball/main":                         p.path + "/archive/main.zip",
		p.path + "/blob/fix/%231/a%20b.txt?raw=true":     p.path + "/raw/fix/%231/a%20b.txt",
		p.path + "/compare/main...acme:aliases:fix/%231": p.path + "/compare/main...acme:aliases:fix/%231",
		"/orgs/acme/people":                              "/acme/people",
	} {
		p.work.same(k.web.Get(from).Expect(200).URL.RequestURI(), to)
	}
}

func plainReview(t *testing.T, k tracker) {
	p := k.project(t, "review")
	pull := p.propose("secure", "auth/session.go", sessionWith("Secure: true"))
	files, bob := pull+"/files", k.outsider
	form := bob.Use(bob.Get(files).Control("Comment"), nil).Expect(200)
	bob.Use(form.Control("Add to review"), fields("line", "99", "body", "Kept")).Expect(422, "auth/session.go:99", "Kept</textarea>")
	bob.Use(form.Control("Add to review"), fields("line", "x", "body", "Kept")).Expect(422, "not the number of a line", "Kept</textarea>")
	bob.Use(form.Control("Add to review"), fields("start_line", "14", "line", "15", "body", "First")).Expect(200, "Lines 14 to 15", "Pending")
	walk(bob, files, fields("body", "Second"), "Edit", "Save").Expect(200, "<p>Second</p>")
	expectAbsent(t, walk(bob, files, nil, "Delete", "Yes").Expect(200), "Second")
	bob.Use(form.Control("Add to review"), fields("line", "15", "body", "Third")).Expect(200)
	expectAbsent(t, walk(bob, files, nil, "Discard", "Yes").Expect(200), "Third")

	bob.Use(form.Control("Comment now"), fields("line", "1", "side", "LEFT", "body", "Far from the change")).Expect(200, "file-threads", "Far from the change")
	bob.Use(form.Control("Add to review"), fields("line", "15", "body", "Always?")).Expect(200)
	expectAbsent(t, k.web.Get(files).Expect(200, "Far from the change"), "Always?")
	bob.Get(pull).Expect(200, "Finish your review")
	walk(bob, files, fields("verdict", "changes_requested", "body", "One question"), "Submit review").Expect(200, "requested changes", "One question", "Always?")

	p.work.same(walk(k.web, files, fields("body", "Yes"), "Reply", "Reply").Expect(200, "<p>Yes</p>").URL.Path, files)
	p.work.same(walk(k.web, pull, nil, "Resolve").Expect(200, "Resolved</strong> by ada").URL.Path, pull)
	expectAbsent(t, walk(k.web, pull, nil, "Unresolve").Expect(200), "Resolved</strong>")
	walk(bob, pull, fields("body", "Is it always?"), "Actions", "Edit", "Save").Expect(200, "Is it always?")
	walk(k.web, pull, fields("reason", "Answered"), "Dismiss the review").Expect(200, "dismissed the review of", "Answered")
	walk(k.web, pull, fields("reviewers", "bob"), "Reviewers", "Apply").Expect(200, "bob is asked for a review")

	stale, expand := bob.Get(files).Control("Submit review"), bob.Get(files).Control("Expand")
	p.work.commitFile("auth/session.go", sessionWith("Secure: isHTTPS"))
	p.work.push("HEAD").OK()
	bob.Use(stale, fields("verdict", "approved", "body", "Kept")).Expect(409, "has moved", "Kept</textarea>")
	bob.Use(expand, nil).Expect(409, "has changed")
	bob.Get(files).Expect(200, "Outdated", "Is it always?")
}

func plainMerging(t *testing.T, k tracker) {
	p := k.project(t, "merging")
	for button, wanted := range map[string]string{"Merge": "Merge pull request #", "Squash": "Change Squash.txt (#", "Rebase": "Write Rebase.txt"} {
		pull := p.propose(button, button+".txt", "new\n")
		walk(k.web, pull, nil, button, "Confirm").Expect(200, "merged this into")
		p.work.git("fetch", "origin", "main").OK()
		if subject := p.work.work.Git("log", "-1", "--format=%s", "FETCH_HEAD"); !strings.HasPrefix(subject, wanted) {
			t.Errorf("%s made %q", button, subject)
		}
		walk(k.web, pull, nil, "Delete the branch").Expect(200, "deleted the branch")
	}
	p.work.same(p.work.git("ls-remote", "--heads", "origin", "Merge", "Squash", "Rebase").OK(), "")

	pull := p.propose("late", "late.txt", "new\n")
	confirm := walk(k.web, pull, nil, "Squash").Control("Confirm")
	walk(k.web, pull, nil, "Convert to draft").Expect(200, "Merging is blocked")
	k.web.Use(confirm, fields("body", "Kept")).Expect(409, "It is a draft", "Kept</textarea>")
	walk(k.web, pull, nil, "Ready for review").Expect(200, "Squash and merge")
	walk(k.web, pull, fields("base", "nope"), "Change the base", "Change the base").Expect(422, "has no branch")
	walk(k.web, pull, nil, "Close pull request").Expect(200, "Closed without merging")
	walk(k.web, pull, nil, "Reopen pull request").Expect(200, "No conflicts with main")
	k.web.Get(p.propose("clash", "Merge.txt", "other\n")).Expect(200, "It conflicts with main", ">Merge.txt</code>")
}

func plainProtection(t *testing.T, k tracker) {
	p := k.project(t, "protection")
	settings, pull := p.path+"/settings/branches", p.propose("fix", "README.md", "# Fixed\n")
	walk(k.web, p.path+"/settings", fields("pattern", "a..b", "checks", "kept"), "Branches", "Save").Expect(422, "No branch or tag can match", "kept</textarea>")
	walk(k.web, settings, fields("approvals", "1", "checks", "tests\r\n\r\nlint, fast\r\n"), "Save").Expect(200, "1 approval · check tests · check lint, fast")
	k.outsider.Get(settings).Expect(403)
	p.work.push("HEAD:main").Expect(1, "pull request")
	walk(k.outsider, pull+"/files", fields("verdict", "approved"), "Submit review").Expect(200, "main needs 1 approval", "does not count", "has not reported")

	walk(k.web, settings, fields("approvals", "0", "checks", "tests"), "Edit the rule", "Save").Expect(200, "only through a pull request · check tests<")
	p.report("tests", "pending")
	k.web.Get(pull).Expect(200, "is still running", "Merging is blocked")
	p.report("tests", "success")
	k.web.Get(pull).Expect(200, "All checks passed", "Squash and merge")
	walk(k.web, settings, nil, "Remove the rule", "Yes").Expect(200, "No branch is protected")
	p.work.push("HEAD:main").OK()
	k.web.Get(pull).Expect(200, "merged this into")
	harness.Eventually(t, "the front page has its last commit, with its checks", func() bool {
		return strings.Contains(k.web.Get(p.path).Expect(200).Body, "All checks passed")
	})
}

func plainReviewAtPageTop(t *testing.T, k tracker) {
	pull := k.project(t, "paged").propose("fix", "paged.txt", "new\n")
	sqlValue[int](t, k.server.DB(t), `WITH added AS (INSERT INTO issue_events (issue_id, kind)
		SELECT id, 'ready_for_review' FROM issues, generate_series(1, 150) WHERE title = 'Change paged.txt' RETURNING 1) SELECT count(*) FROM added`)
	page := walk(k.web, pull+"/files", fields("body", "Late words"), "Submit review").Expect(200, "Late words")
	comment := regexp.MustCompile(`id="issuecomment-(\d+)"`).FindStringSubmatch(page.Body)[1]
	k.web.Get("/acme/paged/issues/2/comments/"+comment).Expect(200, "Late words")
}

func plainAskingATeam(t *testing.T, k tracker) {
	p := k.project(t, "teamwork")
	pull := p.propose("fix", "README.md", "# Fixed\n")
	k.ada.SSH("team", "create", "acme/core").OK()
	k.ada.SSH("team", "add", "acme/core", "bob").OK()
	k.ada.SSH("team", "grant", "acme/core", p.name, "--role", "write").OK()
	walk(k.web, pull, nil, "Reviewers").Expect(200, `value="acme/core"`)
	walk(k.web, pull, fields("reviewers", "acme/core"), "Reviewers", "Apply").Expect(200, "acme/core is asked for a review")
	k.outsider.Get("/pulls").Expect(200, pull)
	walk(k.outsider, pull+"/files", fields("verdict", "approved"), "Submit review").Expect(200, ">Approved<")
	expectAbsent(t, k.outsider.Get("/pulls").Expect(200), pull)
	walk(k.web, pull, nil, "Ask again").Expect(200, "bob is asked for a review")
	k.outsider.Get("/").Expect(200, "Waiting for your review", pull)
}

func plainPullControls(t *testing.T, k tracker) {
	p := k.project(t, "controls")
	pull := p.propose("fix", "README.md", "# Fixed\n")
	k.web.Post(pull+"/threads", fields("path", "README.md", "line", "1", "body", "Note", "pending", "false")).Expect(200)
	controls := []string{"/merge?", "/draft", "/base", "/reviewers", "/resolve", "/reply", "/threads/new", "/reviews", `value="approved"`}
	for client, wanted := range map[*harness.Client]string{
		k.web:           "/merge? /draft /base /reviewers /resolve /reply /threads/new /reviews",
		k.outsider:      `/reply /threads/new /reviews value="approved"`,
		k.server.Web(t): "",
	} {
		markup := client.Get(pull).Expect(200, "Note").Body + client.Get(pull+"/files").Expect(200, "Note").Body
		var offered []string
		for _, control := range controls {
			if strings.Contains(markup, control) {
				offered = append(offered, control)
			}
		}
		p.work.same(strings.Join(offered, " "), wanted)
	}
	for _, name := range []string{"Merge", "Change the base", "Reviewers", "Convert to draft", "Resolve"} {
		k.outsider.Use(k.web.Get(pull).Control(name), nil).Expect(403)
	}
	k.outsider.Use(walk(k.web, pull, nil, "Merge").Control("Confirm"), nil).Expect(403)
}

func plainPullPastTheLimit(t *testing.T, k tracker) {
	p := k.project(t, "large")
	p.branch("large", "a.txt", strings.Repeat("line\n", 700))
	p.work.commitFile("b.txt", strings.Repeat("more\n", 700))
	p.work.push("HEAD").OK()
	pull := k.web.Post(p.path+"/pulls", fields("head", "large", "title", "Large")).Expect(200).URL.Path
	expectAbsent(t, k.web.Get(pull+"/files").Expect(200, "too large to show in full", `id="diff-0R700"`), `id="diff-1R1"`)
	walk(k.web, pull+"/files", fields("line", "700", "body", "The end"), "b.txt", "Comment", "Comment now").Expect(200, "not shown here", "The end")
	walk(k.web, pull+"/files", nil, "Get all of it").Expect(200, "+more")
	k.web.Get(p.proposeMany(30)+"/files").Expect(200, "30 files changed", "Only its first 20")
}
