package e2e

import (
	"testing"

	"forge/test/githubtest"
	"forge/test/harness"
)

func rulesProtectTags(r reviewTeam) {
	r.local("tag", "-a", "-m", "One", "v1")
	r.local("tag", "nightly")
	r.work.push("v1", "nightly", "main:refs/heads/v2").OK()
	r.work.commit("Later")
	r.as(r.ada, "repo protection set refs/tags/v*").OK()
	r.work.push("+HEAD:refs/tags/v1").Expect(1, "The tag v1 is protected: it cannot be moved")
	r.work.push(":refs/tags/v1").Expect(1, "The tag v1 is protected: it cannot be deleted")
	r.work.push("HEAD:refs/tags/v3", "+HEAD:refs/tags/nightly", ":refs/heads/v2").OK()

	r.as(r.ada, "repo protection set refs/tags/v* --allow-deletion").
		Expect(0, "Protected the tags that match v*", "replaces the earlier rule: no moving, no deletion")
	r.work.push(":refs/tags/v3").OK()
	r.as(r.ada, "repo protection set n*").Expect(0, "Protected the branches that match n*", "does not cover tags such as nightly", "refs/tags/n*")
	r.work.push(":refs/tags/nightly").OK()
	r.work.same(r.as(r.ada, "repo protection list --jq map(.target)").OK(), `["branch","tag"]`)

	r.as(r.ada, "repo protection set refs/tags/* --approvals 1").Expect(1, "A rule for tags only")
	r.as(r.ada, "repo protection set refs/*").Expect(1, "covers no branch and no tag")
	walk(r.web, r.path+"/settings/branches", fields("pattern", "refs/tags/**"), "Save").Expect(200, "Saved the rule for the tags that match **")
	r.work.push(":refs/tags/v1").Expect(1, "cannot be deleted")
}

func TestASyncLeavesProtectedTagsAlone(t *testing.T) {
	t.Parallel()
	hub := githubtest.StartTLS(t)
	source := hub.Add(&githubtest.Repo{Name: "api", Git: importSource(t)}).Git
	source.Git("tag", "v1")
	source.Git("tag", "v2")
	ada := harness.Start(t, harness.WithEnv(hub.Settings()...)).User(t, "ada")
	ada.SSHInput(hub.Token, "org import acme --from octo --token-stdin --wait").OK()
	ada.SSH("repo protection set refs/tags/* -R acme/api").OK()
	tags := ada.Git(".", "ls-remote", "--tags", "forge:acme/api").OK()

	source.Git("commit", "--allow-empty", "-m", "Later")
	source.Git("tag", "-f", "v1")
	source.Git("tag", "-d", "v2")
	ada.SSHInput(hub.Token, "org import acme --from octo --token-stdin --sync --wait").Expect(0, "it is protected here")
	if after := ada.Git(".", "ls-remote", "--tags", "forge:acme/api").OK(); after != tags {
		t.Fatalf("the tags went from\n%s\nto\n%s", tags, after)
	}
}

func newBranchStartsAtReviewedCommit(r reviewTeam) {
	const refusal = "is protected: it can start only at a commit that is on the default branch or a protected one"
	r.as(r.ada, "repo protection set release/* --approvals 1 --allow-deletion").OK()
	r.as(r.ada, "repo protection set tested/* --check tests").OK()
	r.branch("unreviewed", "a.txt", "a\n")
	r.work.push("main:release/1", "unreviewed:release/2").Expect(1, "release/2 "+refusal, "origin/main:refs/heads/release/2")
	r.work.push("unreviewed").OK()
	r.work.push("unreviewed:tested/1").Expect(1, "tested/1 "+refusal)
	r.as(r.ada, "repo protection set stable/* --require-pr").OK()
	r.work.push("unreviewed:stable/1").Expect(1, "stable/1 "+refusal)
	r.as(r.ada, "repo protection set dev/*").OK()
	r.work.push("unreviewed:dev/1").OK()
	r.work.push("unreviewed:release/2").Expect(1, "release/2 "+refusal)
	r.work.push("main~:refs/heads/release/1", "main:release/2").OK()
	r.work.push(":release/2").OK()
	r.work.push("unreviewed:release/2").Expect(1, "release/2 "+refusal)

	r.as(r.ada, "pr create --head unreviewed --base release/1 --title Reviewed").OK()
	r.as(r.bob, "pr review 2 --approve").OK()
	r.as(r.bob, "pr merge 2 --merge").OK()
	r.work.push("unreviewed:release/2").OK()
	r.local("switch", "-q", "main")
	r.work.commit("On both at once")
	r.work.push("main", "main:release/3").OK()

	empty := r.repo("first-push", "private")[1:]
	r.ada.SSH("repo protection set ** --approvals 1 -R", empty).OK()
	r.work.git("push", "forge:"+empty, "main", "unreviewed").OK()
}

func defaultBranchIsNoWayAroundARule(r reviewTeam) {
	r.as(r.ada, "repo protection set release/* --approvals 1").OK()
	r.branch("unreviewed", "a.txt", "a\n")
	r.pushAs(r.bob, "unreviewed").OK()
	r.bob.SSH("repo edit", r.name, "--default-branch unreviewed").Expect(1, "only an administrator can change its default branch")
	token := r.bob.SSH("token create settings --scope admin").OK()
	r.rest(token, "PATCH", "/repos/"+r.name, `{"default_branch":"unreviewed"}`).Expect(403, "only an administrator")
	r.bob.SSH("repo edit", r.name, "--description Still his to change").OK()
	r.ada.SSH("repo edit", r.name, "--default-branch unreviewed").OK()
}

func addingARuleOpensTheExistingOne(r reviewTeam) {
	rule := func() string {
		return r.as(r.ada, "repo protection list --jq .[] | [.requiredApprovingReviewCount, .requiredStatusCheckContexts[]]").OK()
	}
	r.as(r.ada, "repo protection set main --approvals 2 --check tests").OK()
	page := walk(r.web, r.path+"/settings/branches", fields("pattern", "refs/heads/main", "checks", "lint"), "Save")
	r.work.same(rule(), `[2,"tests"]`)
	page.Expect(409, "There is a rule for the branch main already", "The rule for the branch main", "tests</textarea>", "check lint")
	r.web.Use(page.Control("Save the rule"), fields("approvals", "1")).Expect(200)
	r.work.same(rule(), `[1,"tests"]`)
	r.web.Use(page.Control("Replace it with yours"), nil).Expect(200)
	r.work.same(rule(), `[0,"lint"]`)
}
