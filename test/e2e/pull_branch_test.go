package e2e

import (
	"strings"
	"testing"

	"forge/test/browser"
)

func branchInUseStays(r reviewTeam) {
	pull := r.propose("lower", "low.txt", "low\n")
	r.local("switch", "-qc", "upper")
	r.work.commitFile("up.txt", "up\n")
	r.work.push("upper", "main:release").OK()
	r.as(r.ada, "pr create --head lower --base release --title Backport").OK()
	r.as(r.ada, "pr create --head upper --base lower --title Upper").OK()

	isHead, isBase := "lower is the head of "+r.name+"#3", "lower is the base of "+r.name+"#4"
	r.as(r.ada, "pr merge 2 --merge -d").Expect(1, isHead)
	r.as(r.ada, "pr close 2 -d").Expect(1, isHead)
	r.expect("2", ".state", "OPEN")
	r.as(r.ada, "pr close 2").OK()
	r.web.Get(pull).Expect(200, isHead)
	r.web.Post(pull+"/delete-branch", nil).Expect(409, isHead)
	r.as(r.ada, "pr close 3 -d").Expect(1, isBase)
	r.as(r.ada, "pr close 3").OK()
	r.web.Post(pull+"/delete-branch", nil).Expect(409, isBase)

	r.as(r.ada, "pr reopen 2").OK()
	r.as(r.ada, "pr merge 2 --merge -d").Expect(0, "Deleted the branch lower", "Moved to main: "+r.name+"#4")
}

func deletedHeadIsRestored(r reviewTeam) {
	pull := r.propose("fix", "a.txt", "a\n")
	expectBranch := func(remote, name string) {
		r.t.Helper()
		r.work.same(r.work.git("ls-remote", remote, "refs/heads/"+name).OK(), r.head()+"\trefs/heads/"+name)
	}
	r.as(r.ada, "pr close 2 -d").OK()
	walk(r.web, pull, nil, "Restore the branch").Expect(200, "restored the branch", "Delete the branch")
	expectBranch("origin", "fix")
	r.as(r.ada, "pr restore-branch 2").Expect(1, "has a branch fix already")

	r.as(r.ada, "pr reopen 2").OK()
	r.work.push(":fix").Expect(0, "lost its branch", "pr restore-branch 2")
	r.web.Get(pull).Expect(200, "Its branch was deleted", "Restore the branch")
	r.as(r.ada, "repo collaborator add cleo --role read").OK()
	r.as(r.cleo, "pr restore-branch 2").Expect(1, "needs write access")
	r.as(r.bob, "pr restore-branch 2").Expect(0, "Restored the branch fix")
	expectBranch("origin", "fix")
	r.expect("2", `[.timeline[].event | select(startswith("head_ref"))]`,
		`["head_ref_deleted","head_ref_restored","head_ref_deleted","head_ref_restored"]`)

	r.bob.SSH("repo fork", r.name).OK()
	r.branch("forked", "b.txt", "b\n")
	r.pushToFork()
	r.as(r.bob, "pr create --head bob:forked --fill").OK()
	r.as(r.bob, "pr close 3 -d").OK()
	r.as(r.ada, "pr restore-branch 3").Expect(1, "needs write access")
	r.as(r.bob, "pr restore-branch 3").OK()
	expectBranch("forge:"+strings.Replace(r.name, "acme/", "bob/", 1), "forked")
}

func TestPagesOfRulesApprovalsAndBranchesInABrowser(t *testing.T) {
	t.Parallel()
	k := startReviewing(t)
	r := reviewTeam{project: k.project(t, "api")}
	r.as(r.ada, "repo collaborator add bob --role write").OK()
	r.as(r.ada, "repo protection set main --approvals 1").OK()
	r.as(r.ada, "repo protection set refs/tags/v*").OK()
	tab := browser.As(t, r.ada)
	tab.Visit(r.path + "/settings/branches")
	tab.Audit("protection-tags")
	tab.Fill("#field-pattern", "main")
	tab.Fill("#field-checks", "tests")
	tab.Follow("#rule .primary")
	tab.WaitText("main", "There is a rule for the branch main already")
	tab.Audit("protection-existing")

	pull := r.propose("fix", "a.txt", "a\n")
	r.work.commitFile("b.txt", "b\n")
	r.pushAs(r.bob, "fix").OK()
	r.as(r.bob, "pr review 2 --approve").OK()
	r.work.push(":fix").OK()
	tab.Visit(pull)
	tab.Audit("pull-branch-deleted")
	tab.Click(`form[action$="/restore-branch"] button`)
	tab.WaitText("main", "restored the branch")

	tab.Visit("/settings/emails")
	tab.Audit("commit-address")
}
