package e2e

import (
	"crypto/rand"
	"strings"
	"testing"

	"forge/test/harness"
)

func TestPullRequestsAndPushes(t *testing.T) {
	overBothTransports(t, map[string]func(*gitUser){"reader": proposeAsAReader, "branch": proposeABranch, "protection": pushToProtectedBranches},
		harness.WithEnv("FORGE_LIMIT_READER_PACK_BYTES=4096"))
}

func proposeAsAReader(u *gitUser) {
	u.commit("First")
	u.push("main").OK()
	u.SSH("repo collaborator add bob --role read -R", u.repo).OK()
	u.bob.SSH("issue create --title Mine -R", u.repo).OK()
	u.bob.push("HEAD:refs/for/main/empty").Expect(1, "no commits that main lacks", "no pull request was opened")
	u.commit("Second")
	u.commit("Third, fixes #1")
	u.work.Git("tag", "-a", "-m", "One", "v1")
	for spec, phrase := range map[string]string{
		"main": "git push origin HEAD:refs/for/main -o topic=NAME", "HEAD:refs/for/main/a HEAD:refs/heads/b": "needs write access",
		"HEAD:refs/for/main/a v1": "needs write access", "HEAD:refs/pull/9/head": "needs write access", "HEAD:refs/form": "needs write access",
		"HEAD:refs/for/main": "Name the change", "HEAD:refs/for/none/a": "names no branch", "HEAD:refs/for/main -o topic=a..b": "cannot be a topic",
		"HEAD:refs/for/main/a HEAD:refs/for/main/b": "one ref under refs/for/", ":refs/for/main/a": "nothing to delete",
	} {
		u.bob.push(strings.Fields(spec)...).Expect(1, phrase)
	}
	u.SSH("check list", u.work.Git("rev-parse", "HEAD"), "-R", u.repo).Expect(1, "no branch, tag or commit") // a refused push leaves no object
	u.bob.push("v1:refs/for/main/tag").Expect(1, "Only a commit")
	u.same(u.refs(), "heads/main")

	u.bob.push("--atomic", "HEAD:refs/for/main", "-o", "topic=a/b", "-o", "draft").Expect(0, "Opened "+u.repo+"#2  a/b")
	u.bob.push("HEAD:refs/for/main/a/b").Expect(0, "Updated "+u.repo+"#2")
	u.commit("Fourth")
	u.push("HEAD:refs/for/main/a/b", "HEAD~3:refs/heads/also").Expect(0, "Opened "+u.repo+"#3", "Open a pull request for also") // a topic is its pusher's own
	u.same(u.refs(), "heads/also heads/main pull/2/head pull/3/head")
	u.same(u.SSH("pr view 2 --jq [.isDraft, .headRefOid, .timeline] -R", u.repo).OK(), `[true,"`+u.work.Git("rev-parse", "HEAD~")+`",[]]`)
	u.same(u.SSH("issue view 1 --jq [.state, .timeline] -R", u.repo).OK(), `["OPEN",[]]`)

	var noise strings.Builder
	for range 1000 {
		noise.WriteString(rand.Text())
	}
	u.commitFile("noise", noise.String())
	u.bob.push("HEAD:refs/for/main/a/b").Expect(1, "larger than the limit of 4 KiB")
}

func proposeABranch(u *gitUser) {
	u.commit("First")
	if said := u.push("main").Expect(0).String(); strings.Contains(said, "pull request") {
		u.t.Fatalf("the first branch got a link: %s", said)
	}
	u.commitFile("dos.txt", "line\r\n\x1b[2J\r\n")
	u.push("HEAD:refs/heads/fix/é#1").Expect(0, "/"+u.repo+"/compare/main...fix/%C3%A9%231?expand=1")
	u.SSH("pr create --head fix/é#1 --fill -R", u.repo).Expect(0, "/"+u.repo+"/pull/1\n")
	u.SSH("pr diff 1 -R", u.repo).Expect(0, "+line\r\n+␛[2J\r\n", "add --raw")
	u.SSH("pr diff 1 --raw --patch -R", u.repo).Expect(0, "Subject: [PATCH] Write dos.txt", "+\x1b[2J\r\n")
	u.SSH("pr edit 1 --title Draft --add-reviewer nobody -R", u.repo).Expect(1, "nobody")
	u.SSH("pr edit 1 --title Add a file --add-label bug -R", u.repo).OK()
	u.commit("More")
	u.push("HEAD:refs/heads/fix/é#1").Expect(0, "Updated "+u.repo+"#1  Add a file")
	u.push("main").Expect(0, "Merged "+u.repo+"#1")
	u.SSH("pr close 1 --delete-branch -R", u.repo).Expect(0, "was merged already", "Deleted the branch fix/é#1")
	u.SSH("pr view 1 --comments -R", u.repo).Expect(0, "MERGED", "ada pushed 1 commit", "ada merged this into main", "ada deleted the branch")
	u.same(u.refs(), "heads/main pull/1/head")
}

func pushToProtectedBranches(u *gitUser) {
	key := u.server.Stranger(u.t, "robot")
	u.SSHInput(key.PublicKey(), "repo deploy-key add -w -R", u.repo).OK()
	robot := &gitUser{Person: key, t: u.t, server: u.server, repo: u.repo, remote: overSSH, work: u.work}
	u.SSH("repo protection set main --require-pr -R", u.repo).OK()
	u.SSH("repo protection set release/* -R", u.repo).OK()
	u.SSH("repo protection set tested --check tests -R", u.repo).OK()
	u.SSH("repo collaborator add bob --role maintain -R", u.repo).OK()
	u.bob.SSH("repo protection remove main -R", u.repo).Expect(1, "needs admin access")
	u.commit("First")
	u.push("main", "main:tested").OK()
	u.commit("Second")
	u.push("main:release/1").OK()
	u.work.Git("branch", "rewritten", u.work.Commit("Another start"))
	before := u.git("ls-remote", u.origin()).OK()
	for _, pusher := range []*gitUser{u, robot} {
		pusher.push("main").Expect(1, "main is protected: it changes only through a pull request")
		pusher.push("+rewritten:release/1", "main:harmless").Expect(1, "release/1 is protected: it cannot be force-pushed")
		pusher.push(":release/1").Expect(1, "cannot be deleted")
		pusher.push("main:tested").Expect(1, `"tests" has not reported`)
	}
	robot.push("HEAD:refs/for/main/robot").Expect(1, "deploy key")
	u.same(u.git("ls-remote", u.origin()).OK(), before)

	u.commit("Third")
	robot.push("main:release/1").OK()
	u.SSH("pr create --head release/1 --base tested --title Test -R", u.repo).OK()
	u.SSH("pr merge 1 --rebase -R", u.repo).Expect(1, `"tests" has not reported`)
	robot.SSH("check set release/1 --name tests --state success -R", u.repo).OK()
	robot.push("main:tested").Expect(0, "Merged "+u.repo+"#1")
	u.SSH("pr create --head release/1 --title Release -R", u.repo).OK()
	u.SSH("pr merge 2 --merge --delete-branch -R", u.repo).Expect(1, "release/1 is protected: it cannot be deleted")
	u.SSH("pr merge 2 --merge -R", u.repo).Expect(0, "Merged "+u.repo+"#2")
	u.SSH("repo protection remove release/* -R", u.repo).OK()
	u.push(":release/1").OK()
	u.SSH("repo protection list -R", u.repo).Expect(0, "main\tno force-push, no deletion, only through a pull request\n")
}
