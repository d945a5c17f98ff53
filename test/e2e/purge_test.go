package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"forge/models/platform/git"
	"forge/test/browser"
	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/harness"
	"forge/test/hooktest"
)

// awaitJobs waits until every job that is due has been done.
func (u *gitUser) awaitJobs() {
	harness.Eventually(u.t, "the jobs are done", func() bool {
		return u.sql(`SELECT count(*) FROM domain_events WHERE state = 'pending' AND (run_at <= now() OR kind = 'repo.prune')`) == "0"
	})
}

func TestPurgeLeavesNoTrace(t *testing.T) {
	t.Parallel()
	server, receiver := harness.Start(t, harness.WithEnv(hooktest.Allow)), hooktest.Start(t)
	other := harness.Start(t, harness.Beside(server), harness.WithEnv(hooktest.Allow))
	ada, bob := server.User(t, "ada"), server.User(t, "bob")
	ada.SSH("webhook create", receiver.URL, "--org acme --events all").OK()
	l := newLeak(t, server, ada, "acme/api")
	l.openPull()
	l.SSH("check set", l.child, "-R acme/api --name scan --state failure --description", leakedText).OK()
	l.SSH("repo collaborator add bob -R acme/api --role maintain").OK()
	l.git("tag", "v1", l.commit).OK()
	l.git("tag", "-m", "Notes", "v0", l.base).OK()
	l.git("push", "origin", "v0").OK()
	l.SSH("repo purge", l.work.Git("rev-parse", "v0"), "-R acme/api --yes").Expect(1, "is a tag, not a commit")
	l.git("push", "origin", "v1").OK()
	l.Git(l.folder(), "repack", "-adnq").OK()

	bob.SSH("repo purge", l.commit, "-R acme/api --yes").Expect(1, "needs admin access")
	l.SSH("repo purge", l.commit, "-R acme/api --yes").Expect(1, "Nothing was purged", "the branch oops, the tag v1")
	l.SSH("repo purge main -R acme/api --yes").Expect(1, "has no commit")
	l.forceAway()
	l.git("push", "origin", ":v1").OK()
	l.SSH("repo purge", l.commit[:8], "-R acme/api").Expect(2, "Add --yes")
	l.awaitJobs()

	// Fill the other node's caches first.
	there := ada.On(other)
	web, pages := there.Web(), []string{"/acme/api/commit/" + l.commit, "/acme/api/raw/" + l.commit + "/config", "/acme/api/raw/" + l.child + "/key.big"}
	fetch := func() harness.Result { return there.Git(gittest.New(t).Dir, "fetch", "forge:acme/api.git", l.commit) }
	search := traceSearch{t: t, server: server, viewer: ada, repo: l.repo, pages: pages}
	search.expectIn(leakedText, "objects", "table pull_threads", "table webhook_deliveries", "table commit_statuses", "table domain_events", "page")
	for _, page := range pages {
		web.Get(page).Expect(http.StatusOK)
	}
	fetch().OK()

	l.SSH("repo purge", l.commit[:8], "-R acme/api --yes").Expect(0, "Purged "+l.commit[:7]+", and 1 later commit", "revoke")
	for _, page := range pages {
		web.Get(page).Expect(http.StatusNotFound)
	}
	fetch().Expect(128, "not our ref")
	l.awaitJobs()
	search.expectNone(leakedText, leakedSubject, leakedLFS)
	search.pages = nil // a page that is not found repeats its address
	search.expectNone(l.commit, l.child, l.blob)

	l.SSH("org audit acme").Expect(0, "purged the commit "+l.commit[:7]+" from acme/api")
	l.Web().Get("/acme/api/pull/2").Expect(http.StatusOK, "Careful", "a removed commit", "has been removed")
	l.SSH("pr view 2 -R acme/api --comments").Expect(0, "force-pushed from a removed commit to")
	l.SSH("pr merge 2 -R acme/api --merge").OK()
	l.Git(l.folder(), "fsck", "--full").OK()
	server.Forge("doctor").OK()
}

func TestPurgeLeavesTheNotificationsOfAnotherRepository(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, bob := server.User(t, "ada"), server.User(t, "bob")
	kept := newGitUser(t, server, ada, "acme/kept", overSSH)
	kept.SSH("repo collaborator add bob -R acme/kept --role read").OK()
	bob.SSH("issue create -R acme/kept --title Broken").OK()
	kept.commit("Start")
	kept.git("push", kept.at("acme/purged"), "main").OK()
	kept.commit("Fixes #1")
	commit := kept.work.Git("rev-parse", "HEAD")
	kept.push("main").OK()
	kept.git("push", kept.at("acme/purged"), "HEAD:refs/heads/oops").OK()
	kept.git("push", kept.at("acme/purged"), ":oops").OK()
	kept.awaitJobs()

	ada.SSH("repo purge", commit, "-R acme/purged --yes").OK()
	fixture.Equal(t, kept.sql(`SELECT count(*) FROM notices WHERE details::text LIKE '%`+commit+`%'`), "1")
}

func TestPurgeOnThePageAndInTheAPI(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, bob, eve := server.User(t, "ada"), server.User(t, "bob"), server.User(t, "eve")
	l := newLeak(t, server, ada, "acme/api")
	l.publish()
	bob.SSH("repo fork acme/api --fork-name copy").OK()
	eve.SSH("repo fork acme/api --fork-name own").OK()
	eve.SSH("repo edit eve/own --visibility private").OK()
	bob.SSH("pr create -R acme/api --head bob:oops --title Settings --body Please").OK()
	l.git("push", "origin", ":oops").OK()

	bob.Web().Get("/acme/api/settings/purge").Expect(http.StatusForbidden)
	web := ada.Web()
	form := web.Use(web.Get("/acme/api/commit/"+l.child).Control("Purge"), nil).Expect(http.StatusOK, "bob/copy, 1 fork that you cannot see")
	form.Expect(http.StatusOK, "These pull requests lose it and all their later commits: #2.")
	l.SSH("repo purge -R acme/api", l.commit).Expect(2, "These pull requests lose it and all their later commits: #2.")
	confirm := func(commit string) harness.Page {
		return web.Use(web.Use(form.Control("Purge this commit"), url.Values{"commit": {commit}}).Control("Yes"), nil)
	}
	confirm("nonsense").Expect(http.StatusNotFound, "has no commit", `value="nonsense"`)

	// Before a typed commit id is purged, the page lists the pull requests that will lose it.
	confirm(l.commit).Expect(http.StatusOK, "These pull requests lose it")
	fixture.Equal(t, l.onDisk(l.commit), true)

	// A backup needs every object that its rows name.
	store := fixture.Must(git.NewStore(server.DataDir + "/repositories"))(t)
	release := fixture.Must(store.BlockRemovals(t.Context()))(t)
	confirm(l.child).Expect(http.StatusConflict, "a backup is being taken")
	release()

	done := confirm(l.child).Expect(http.StatusOK, "Purged "+l.child[:7], "These were closed", "#2")
	fixture.Equal(t, strings.Contains(done.Body, "eve/own"), false)
	fixture.Equal(t, l.SSH("pr view 2 -R acme/api --json headRefOid --jq .headRefOid").OK(), l.commit)

	purge := func(person *harness.Person, scope string) harness.Page {
		request := web.Request(http.MethodPost, "/api/v3/repos/acme/api/commits/"+l.commit+"/purge", nil)
		request.Header.Set("Authorization", "Bearer "+person.SSH("token create", scope, "--scope", scope).OK())
		return server.Web(t).Do(request)
	}
	purge(bob, "admin").Expect(http.StatusForbidden)
	purge(ada, "write").Expect(http.StatusForbidden)
	purge(ada, "admin").Expect(http.StatusOK, `"rewound_pulls":[2]`, `"forks":["bob/copy"]`, `"other_forks":1`, `"deleted_from_disk":true`)

	// Nothing brings it back from the fork, which keeps its own copy.
	l.SSH("pr reopen 2 -R acme/api").OK()
	l.awaitJobs()
	fixture.Equal(t, l.onDisk(l.blob), false)
	web.Get("/acme/api/pull/2/files").Expect(http.StatusOK)
	askLFS(server.Web(t), "bob/copy").Expect(http.StatusOK, leakedLFS)
	server.Forge("doctor").OK()
}

func TestPurgeInABrowser(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	l := newLeak(t, server, server.User(t, "ada"), "acme/api")
	l.openPull()
	l.SSH("repo fork acme/api").OK()
	l.forceAway()

	tab := browser.As(t, l.Person)
	tab.Visit("/acme/api/commit/" + l.commit)
	tab.Audit("commit-with-purge")
	tab.Follow(`[href*="/settings/purge"]`)
	tab.Audit("purge-form")
	browser.Eval[bool](tab, `window.confirm = () => true, true`)
	tab.Follow(`[action$="/purge"] .danger`)
	tab.WaitText("main", "Purged "+l.commit[:7])
	tab.Audit("purge-done")
	tab.Visit("/acme/api/pull/2")
	tab.Audit("pull-after-purge")
}
