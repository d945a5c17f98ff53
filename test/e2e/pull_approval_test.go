package e2e

func changeOfBaseVoidsApproval(r reviewTeam) {
	r.as(r.ada, "repo protection set main --approvals 1").OK()
	r.branch("unreviewed", "secret.txt", "Nobody saw this\n")
	r.local("switch", "-qc", "small")
	r.work.commitFile("small.txt", "small\n")
	r.work.push("unreviewed", "small", "main:same").OK()
	r.as(r.ada, "pr create --head small --base unreviewed --title Small").OK()
	r.as(r.bob, "pr review 2 --approve").OK()
	r.as(r.ada, "pr edit 2 --base main").OK()
	r.as(r.ada, "pr merge 2 --merge").Expect(1, "needs 1 approval", "bob must approve again: the base changed")
	r.as(r.ada, "pr view 2").Expect(0, "bob (approved, before the base changed)")
	r.web.Get(r.path+"/pull/2").Expect(200, "before the base changed, which does not count", "Merging is blocked")

	// A base with the same commits leaves the diff as it was approved.
	r.as(r.bob, "pr review 2 --approve").OK()
	r.as(r.ada, "pr edit 2 --base same").OK()
	r.expect("2", ".reviewDecision", "APPROVED")

	// A base that has some of its commits keeps the approval too, until the base loses them again.
	r.work.push("unreviewed:same").OK()
	r.expect("2", ".reviewDecision", "APPROVED")
	r.as(r.bob, "pr review 2 --approve").OK()
	r.work.push("+main:same").OK()
	r.expect("2", ".reviewDecision", "")
}

func changeOfBaseThatShowsARevertVoidsApproval(r reviewTeam) {
	r.branch("release", "guard.txt", "A fix that matters\n")
	r.local("switch", "-qc", "small")
	r.local("revert", "--no-edit", "HEAD")
	r.work.commitFile("small.txt", "small\n")
	r.work.push("release", "small").OK()
	r.as(r.ada, "repo protection set release --approvals 1").OK()
	r.as(r.ada, "pr create --head small --title Small").OK()
	r.as(r.bob, "pr review 2 --approve").OK()
	r.as(r.ada, "pr edit 2 --base release").OK()
	r.as(r.ada, "pr merge 2 --merge").Expect(1, "bob must approve again")
}

func approvalDoesNotCoverOwnPush(r reviewTeam) {
	r.as(r.ada, "repo protection set main --approvals 1").OK()
	pull := r.propose("fix", "a.txt", "a\n")
	own := r.head()
	r.work.commitFile("bob.txt", "One\n")
	r.work.commitFile("bob.txt", "Two\n")
	r.pushAs(r.bob, "fix").OK()
	r.as(r.bob, "pr review 2 --approve").OK()
	r.as(r.bob, "pr merge 2 --merge").Expect(1, "needs 1 approval", "bob pushed some of its commits")
	r.web.Get(pull).Expect(200, "does not count for the commits that they pushed", "Merging is blocked")

	// A rebase gives his commits other ids, and they are still his.
	r.local("rebase", "-q", "--force-rebase", "--committer-date-is-author-date", "--signoff", own)
	r.work.push("+fix").OK()
	r.expect("2", ".reviewDecision", "REVIEW_REQUIRED")

	// Restoring the branch changes nothing in it.
	r.work.push(":fix").OK()
	r.as(r.cleo, "pr restore-branch 2").OK()
	r.as(r.bob, "pr merge 2 --merge").Expect(1, "bob pushed some of its commits")

	// When two people have both pushed, each one's approval covers the other's commits.
	r.work.commitFile("bob.txt", "Three\n")
	r.pushAs(r.bob, "fix").OK()
	r.expect("2", ".reviewDecision", "REVIEW_REQUIRED")
	r.work.commitFile("cleo.txt", "One\n")
	r.pushAs(r.cleo, "fix").OK()
	r.as(r.cleo, "pr review 2 --approve").OK()
	r.as(r.bob, "pr merge 2 --rebase --subject Fix it").Expect(2, "not both")
	r.as(r.bob, "pr merge 2 --rebase --body-file -").Expect(2, "not both")
	r.as(r.bob, "pr merge 2 --merge").OK()
}

func approvalDoesNotCoverPushBeforeOpening(r reviewTeam) {
	r.as(r.ada, "repo protection set main --approvals 1").OK()
	r.branch("fix", "bob.txt", "One\n")
	r.pushAs(r.bob, "fix").OK()
	r.as(r.ada, "pr create --head fix --fill").OK()
	r.as(r.bob, "pr review 2 --approve").OK()
	r.as(r.bob, "pr merge 2 --merge").Expect(1, "bob pushed some of its commits")
	r.as(r.cleo, "pr review 2 --approve").OK()
	r.as(r.bob, "pr merge 2 --merge").OK()
}

func approvalDoesNotCoverOwnBranchBelow(r reviewTeam) {
	r.as(r.ada, "repo protection set main --approvals 1").OK()
	r.branch("low", "bob.txt", "One\n")
	r.pushAs(r.bob, "low").OK()
	r.local("switch", "-qc", "up")
	r.work.commitFile("ada.txt", "Two\n")
	r.work.push("up").OK()
	r.as(r.ada, "pr create --head up --base low --fill").OK()
	r.as(r.ada, "pr edit 2 --base main").OK()
	r.as(r.bob, "pr review 2 --approve").OK()
	r.as(r.bob, "pr merge 2 --merge").Expect(1, "bob pushed some of its commits")

	// Without his commit he can approve, although he has since pushed hers to try it out.
	r.local("rebase", "-q", "--onto", "main", "low")
	r.work.push("+up").OK()
	r.pushAs(r.bob, "up:refs/heads/trial").OK()
	r.as(r.bob, "pr review 2 --approve").OK()
	r.as(r.bob, "pr merge 2 --merge").OK()
}

func approvalDoesNotCoverPartOfOwnBranch(r reviewTeam) {
	r.as(r.ada, "repo protection set main --approvals 1").OK()
	// Cleo builds on a commit of Ada's, and Bob on that commit too. Ada then takes the first of Bob's two.
	r.branch("start", "ada.txt", "One\n")
	r.work.push("start").OK()
	r.work.commitFile("cleo.txt", "One\n")
	r.pushAs(r.cleo, "HEAD:refs/heads/beside").OK()
	r.local("reset", "-q", "--hard", "HEAD~")
	r.work.commitFile("bob.txt", "One\n")
	r.work.commitFile("bob.txt", "Two\n")
	r.pushAs(r.bob, "HEAD:refs/heads/low").OK()
	r.local("reset", "-q", "--hard", "HEAD~")
	r.work.commitFile("ada.txt", "Two\n")
	r.work.push("HEAD:refs/heads/up").OK()
	r.as(r.ada, "pr create --head up --title Up").OK()
	r.as(r.bob, "pr review 2 --approve").OK()
	r.as(r.bob, "pr merge 2 --merge").Expect(1, "bob pushed some of its commits")
	r.as(r.cleo, "pr review 2 --approve").OK()
	r.as(r.ada, "pr view 2").Expect(0, "cleo (approved)")
	r.as(r.bob, "pr merge 2 --merge").OK()
}

func approvalDoesNotCoverOwnDeployKey(r reviewTeam) {
	r.as(r.ada, "repo protection set main --approvals 1").OK()
	robot := r.server.Stranger(r.t, "robot")
	r.ada.SSHInput(robot.PublicKey(), "repo deploy-key add --allow-write -R", r.name).OK()
	r.branch("fix", "bob.txt", "One\n")
	r.pushAs(r.bob, "fix").OK()
	r.as(r.bob, "pr create --head fix --fill").OK()
	r.work.commitFile("ada.txt", "Two\n")
	r.pushAs(robot, "fix").OK()
	r.as(r.ada, "pr review 2 --approve").OK()
	r.as(r.ada, "pr merge 2 --merge").Expect(1, "ada pushed some of its commits")
	r.as(r.cleo, "pr review 2 --approve").OK()
	r.as(r.ada, "pr merge 2 --merge").OK()
}

func approvalCountsAfterOrdinaryUse(r reviewTeam) {
	r.as(r.ada, "repo protection set main --approvals 1").OK()
	approveAndMerge := func(number, method string) {
		r.as(r.bob, "pr review "+number+" --approve").OK()
		r.as(r.bob, "pr merge "+number+" "+method).OK()
	}
	// Bob's merge into develop is in the release.
	r.branch("feature", "feature.txt", "One\n")
	r.work.push("feature", "main:refs/heads/develop").OK()
	r.as(r.ada, "pr create --head feature --base develop --fill").OK()
	approveAndMerge("2", "--merge")
	r.work.git("fetch", r.work.origin(), "develop:release").OK()
	r.work.push("release").OK()
	r.as(r.ada, "pr create --head release --title Release").OK()
	approveAndMerge("3", "--merge")

	// He tries out both commits of a proposal.
	r.branch("proposal", "first.txt", "One\n")
	r.work.commitFile("second.txt", "Two\n")
	r.work.push("HEAD:refs/for/main/proposal").OK()
	r.pushAs(r.bob, "HEAD~:refs/heads/half").OK()
	r.pushAs(r.bob, "HEAD:refs/heads/trial").OK()
	approveAndMerge("4", "--merge")

	// His own branch below hers has been reviewed and squashed.
	r.branch("low", "bob.txt", "One\n")
	r.pushAs(r.bob, "low").OK()
	r.as(r.bob, "pr create --head low --fill").OK()
	r.work.commitFile("ada.txt", "Two\n")
	r.work.push("HEAD:refs/heads/up").OK()
	r.as(r.ada, "pr create --head up --base low --fill").OK()
	r.as(r.ada, "pr review 5 --approve").OK()
	r.as(r.ada, "pr merge 5 --squash --delete-branch").OK()
	approveAndMerge("6", "--squash")
}

func deletingABaseByPushIsRemarked(r reviewTeam) {
	r.branch("fix", "fix.txt", "One\n")
	r.work.push("fix", "main:refs/heads/next").OK()
	r.as(r.ada, "pr create --head fix --base next --fill").OK()
	r.work.push(":next").Expect(0, "#2 is open, and has lost its base", "pr edit 2")
}
