package e2e

import (
	"strconv"
	"strings"
	"testing"

	"forge/test/harness"
)

// reviewTeam is a project whose repository ada administers, and bob and cleo can write to. All three push from one local repository.
type reviewTeam struct {
	project

	cleo *harness.Person
}

func TestPullRequestsDoOnlyWhatWasAsked(t *testing.T) {
	t.Parallel()
	k := startReviewing(t)
	cleo := k.server.User(t, "cleo")
	for name, run := range map[string]func(reviewTeam){
		"edit":           editIsAllOrNothing,
		"close-merge":    closeAndMergeAreAllOrNothing,
		"push-options":   pushOptionsWorkOrAreNamed,
		"tags":           rulesProtectTags,
		"new-branch":     newBranchStartsAtReviewedCommit,
		"default-branch": defaultBranchIsNoWayAroundARule,
		"add-rule":       addingARuleOpensTheExistingOne,
		"attributes":     mergesFollowAttributes,
		"base-change":    changeOfBaseVoidsApproval,
		"base-revert":    changeOfBaseThatShowsARevertVoidsApproval,
		"own-push":       approvalDoesNotCoverOwnPush,
		"stacked-push":   approvalDoesNotCoverOwnBranchBelow,
		"ordinary-use":   approvalCountsAfterOrdinaryUse,
		"deploy-key":     approvalDoesNotCoverOwnDeployKey,
		"half-a-branch":  approvalDoesNotCoverPartOfOwnBranch,
		"lost-base":      deletingABaseByPushIsRemarked,
		"earlier-push":   approvalDoesNotCoverPushBeforeOpening,
		"branch-in-use":  branchInUseStays,
		"restore":        deletedHeadIsRestored,
		"no-reply":       mergesUseNoReplyAddress,
		"long-squash":    longSquashCreditsItsFirstAuthors,
		"reset-head":     resetHeadIsNotMerged,
	} {
		k.run(t, name, func(t *testing.T, k tracker) {
			team := reviewTeam{k.project(t, name), cleo.With(t)}
			team.as(k.ada, "repo collaborator add bob --role maintain").OK()
			team.as(k.ada, "repo collaborator add cleo --role write").OK()
			run(team)
		})
	}
}

// as runs a command on the project's repository.
func (r reviewTeam) as(person *harness.Person, command string) harness.Result {
	r.t.Helper()
	return person.SSH(command, "-R", r.name)
}

func (r reviewTeam) pushAs(person *harness.Person, args ...string) harness.Result {
	r.t.Helper()
	return person.Git(r.work.work.Dir, append([]string{"push", "origin"}, args...)...)
}

// local runs git in the local repository.
func (r reviewTeam) local(args ...string) string { return r.work.work.Git(args...) }

// expect compares the answer of jq on a pull request.
func (r reviewTeam) expect(number, jq, want string) {
	r.t.Helper()
	r.work.same(r.as(r.ada, "pr view "+number+" --jq "+jq).OK(), want)
}

// fetch brings the local main up to date, and checks it out.
func (r reviewTeam) fetch() {
	r.work.git("fetch", "-q", "origin").OK()
	r.local("switch", "-qC", "main", "origin/main")
}

func (r reviewTeam) rest(token, method, path, body string) harness.Page {
	client := r.server.Web(r.t)
	request := client.Request(method, "/api/v3"+path, strings.NewReader(body))
	request.Header.Set("Authorization", "Bearer "+token)
	return client.Do(request)
}

func editIsAllOrNothing(r reviewTeam) {
	r.propose("fix", "a.txt", "a\n")
	r.work.push("main:next").OK()
	const all = "[.title, .baseRefName, .labels[].name, .reviewRequests[].login, (.timeline | length)]"
	r.as(r.ada, "pr edit 2 --title New --base nosuch").Expect(1, `no branch "nosuch"`)
	r.as(r.ada, "pr edit 2 --title New --add-label bug --base next --add-reviewer bob,nobody").Expect(1, "nobody")
	r.as(r.ada, "pr edit 2 --title New --add-label nosuch --base next --add-reviewer bob").Expect(1, "nosuch")
	r.rest(r.ada.Token(), "PATCH", "/repos/"+r.name+"/pulls/2", `{"title":"New","base":"nosuch"}`).Expect(422)
	r.expect("2", all, `["Change a.txt","main",0]`)
	r.as(r.ada, "pr edit 2 --title New --add-label bug --base next --add-reviewer bob").OK()
	r.expect("2", all, `["New","next","bug","bob",4]`)

	r.work.push("fix:other").OK()
	r.as(r.ada, "pr create --head other --title Other --label bug --reviewer nobody").Expect(1, "nobody")
	r.as(r.ada, "pr create --head other --title Other --label nosuch --reviewer bob").Expect(1, "nosuch")
	r.work.same(r.as(r.ada, "pr list --jq length").OK(), "1")
}

func closeAndMergeAreAllOrNothing(r reviewTeam) {
	r.propose("kept", "a.txt", "a\n")
	r.as(r.ada, "repo protection set kept").OK()
	r.as(r.ada, "pr close 2 --delete-branch --comment Superseded").Expect(1, "cannot be deleted", "Nothing was changed")
	r.as(r.ada, "pr merge 2 --merge --delete-branch").Expect(1, "cannot be deleted", "Nothing was changed")
	r.expect("2", "[.state, .comments]", `["OPEN",[]]`)
	r.as(r.ada, "repo protection remove kept").OK()
	r.as(r.ada, "pr close 2 --delete-branch --comment Superseded").Expect(0, "Closed", "Deleted the branch kept")
	r.expect("2", "[.state, .comments[].body]", `["CLOSED","Superseded"]`)
}

func pushOptionsWorkOrAreNamed(r reviewTeam) {
	r.as(r.ada, "milestone create One").OK()
	r.branch("fix", "a.txt", "a\n")
	propose := func(options ...string) harness.Result {
		args := []string{"HEAD:refs/for/main/fix"}
		for _, option := range options {
			args = append(args, "-o", option)
		}
		return r.work.push(args...)
	}
	const all = "[.title, .isDraft, .labels[].name, .assignees[].login, .milestone.title, (.commits | length)]"
	propose("label=bgu").Expect(1, `no label "bgu"`)
	propose("label=bug", "assignee=@me,bob", "milestone=One", "draft", "lable=x").Expect(0, "Opened", `unknown push option "lable"`)
	r.expect("2", all, `["Write a.txt",true,"bug","ada","bob","One",1]`)

	r.work.commitFile("b.txt", "b\n")
	propose("title=New", "reviewer=bob", "milestone=Two").Expect(1, "Two")
	propose("draft=perhaps").Expect(1, "neither true nor false")
	r.expect("2", "[.title, .reviewRequests, (.commits | length)]", `["Write a.txt",[],1]`)
	propose("title=New", "label=question", "draft=false").Expect(0, "Updated")
	r.expect("2", all, `["New",false,"bug","question","ada","bob","One",2]`)

	r.work.push("fix", "-o", "ci.skip", "-o", "label=bug").Expect(0, `unknown push option "ci.skip"`, `"label": it counts only for a push to refs/for`)
	r.as(r.ada, "repo collaborator add cleo --role read").OK()
	r.pushAs(r.cleo, "HEAD:refs/for/main/mine", "-o", "label=bug").Expect(1, "triage access")
}

func mergesFollowAttributes(r reviewTeam) {
	lines := func(first, last string) string { return first + "\n2\n3\n4\n5\n6\n7\n8\n" + last + "\n" }
	r.work.commitFile(".gitattributes", "*.lock -merge\n*.dat binary\n")
	r.work.commitFile("docs/.gitattributes", "*.md merge=union")
	spliced, united := []string{"deps/go.lock", "table.dat"}, []string{"merge", "squash", "rebase"}
	for _, file := range spliced {
		r.work.commitFile(file, lines("1", "9"))
	}
	for _, method := range united {
		r.work.commitFile("docs/"+method+".md", "Start\n")
	}
	r.work.push("main").OK()
	for _, file := range spliced {
		r.propose(file+"-changed", file, lines("head", "9"))
	}
	for _, method := range united {
		r.propose(method, "docs/"+method+".md", "Start\nHead\n")
	}
	r.local("switch", "-q", "main")
	for _, file := range spliced {
		r.work.commitFile(file, lines("1", "base"))
	}
	for _, method := range united {
		r.work.commitFile("docs/"+method+".md", "Start\nBase\n")
	}
	r.work.push("main").OK()

	for number, file := range map[string]string{"2": spliced[0], "3": spliced[1]} {
		r.expect(number, ".mergeable", "CONFLICTING")
		for _, method := range united {
			r.as(r.ada, "pr merge "+number+" --"+method).Expect(1, "conflicts with main in "+file)
		}
	}
	for number, method := range map[string]string{"4": "merge", "5": "squash", "6": "rebase"} {
		r.expect(number, ".mergeable", "MERGEABLE")
		r.as(r.ada, "pr merge "+number+" --"+method).OK()
		r.fetch()
		r.work.same(r.local("show", "main:docs/"+method+".md"), "Start\nBase\nHead")
	}
}

func mergesUseNoReplyAddress(r reviewTeam) {
	merge := func(number, method string) (committer string) {
		r.propose("fix"+number, number+".txt", "a\n")
		r.local("switch", "-q", "main")
		r.work.commit("Meanwhile")
		r.work.push("main").OK()
		r.as(r.cleo, "pr merge "+number+" --"+method).OK()
		r.fetch()
		return r.local("log", "-1", "--format=%ce")
	}
	for i, method := range []string{"merge", "squash", "rebase"} {
		if address := merge(strconv.Itoa(2+i), method); !strings.Contains(address, "+cleo@users.noreply.") {
			r.t.Fatalf("--%s wrote the address %s", method, address)
		}
	}
	if log := r.local("log", "--format=fuller"); strings.Contains(log, r.cleo.Email) {
		r.t.Fatalf("the history has the primary address:\n%s", log)
	}
	noReply := r.local("log", "-1", "--format=%ce")
	r.rest(r.ada.Token(), "GET", "/repos/"+r.name+"/commits/main", "").Expect(200, `"login":"cleo"`)
	r.rest(r.ada.Token(), "GET", "/repos/"+r.name+"/commits?author=cleo", "").Expect(200, "Merge pull request #2")
	r.web.Get(r.path+"/commit/"+r.head()).Expect(200, `href="/cleo"`)

	web := r.cleo.Web()
	web.Get("/settings/emails").Expect(200, noReply)
	web.Post("/settings/emails", fields("email", "unverified@example.com")).Expect(200)
	r.cleo.SSH("email use-for-commits unverified@example.com").Expect(1, "Verify")
	r.cleo.SSH("email use-for-commits", r.ada.Email).Expect(1, "not one of your addresses")
	walk(web, "/settings/emails", fields("email", r.cleo.Email), "Save").Expect(200, "Your merges now use")
	r.work.same(merge("5", "merge"), r.cleo.Email)
	chosen := func() string { return r.cleo.SSH("email list --jq .[] | select(.forCommits).email").OK() }
	r.cleo.SSH("email use-for-commits no-reply").OK()
	r.work.same(chosen(), noReply)
	admin := r.cleo.SSH("token create addresses --scope admin").OK()
	r.rest(admin, "PATCH", "/user/email/visibility", `{"visibility":"public"}`).Expect(200, `"visibility":"public"`)
	r.work.same(chosen(), r.cleo.Email)
}

func longSquashCreditsItsFirstAuthors(r reviewTeam) {
	r.local("switch", "-qc", "long")
	for _, author := range []string{"First <first@example.com>", "Second <second@example.com>"} {
		r.local("commit", "--allow-empty", "-m", "Early work", "--author", author)
	}
	later := strings.Repeat("commit refs/heads/long\ncommitter Last <last@example.com> 1900000000 +0000\ndata 5\nLater\n", 100)
	r.work.work.Input("reset refs/heads/long\nfrom "+r.head()+"\n"+later, "fast-import", "--quiet")
	r.work.push("long").OK()
	r.as(r.ada, "pr create --head long --title Long").OK()
	r.as(r.ada, "pr merge 2 --squash").OK()
	r.fetch()
	r.work.same(r.local("log", "-1", "--format=%an, %(trailers:valueonly,separator=%x2C)"), "First, Second <second@example.com>,Last <last@example.com>")
}

func resetHeadIsNotMerged(r reviewTeam) {
	r.propose("reset", "a.txt", "a\n")
	r.as(r.ada, "pr edit 2 --body Fixes #1").OK()
	r.propose("rebased", "b.txt", "b\n")
	r.propose("grown", "c.txt", "c\n")
	r.work.commitFile("d.txt", "d\n")
	r.work.push("grown", "grown:main").Expect(0, "Merged "+r.name+"#4")
	r.fetch()

	r.work.commitFile("other.txt", "Other work\n")
	r.work.push("main", "+main:reset").OK()
	r.expect("2", ".state", "OPEN")
	r.work.same(r.as(r.ada, "issue view 1 --jq .state").OK(), "OPEN")
	r.work.commitFile("other.txt", "More work\n")
	r.work.push("main", "main:reset").OK()
	r.expect("2", ".state", "OPEN")

	r.local("rebase", "-q", "main", "rebased")
	r.work.push("+rebased", "rebased:main").Expect(0, "Merged "+r.name+"#3")
}
