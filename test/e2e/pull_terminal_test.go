package e2e

import (
	"fmt"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
)

// awaitEvents waits until all that is due on the default queue has been handled.
func awaitEvents(t *testing.T, server *harness.Server) {
	t.Helper()
	db := server.DB(t)
	defer db.Close()
	harness.Eventually(t, "the events are handled", func() (done bool) {
		fixture.OK(t, db.QueryRow(`SELECT NOT EXISTS (SELECT FROM domain_events WHERE state = 'pending' AND queue = 'default' AND run_at <= now())`).Scan(&done))
		return done
	})
}

// told waits until the outbox is empty, and returns who has been notified since it was last called, as "ada #2 watching".
func told(t *testing.T, u *gitUser, people ...*harness.Person) string {
	t.Helper()
	awaitEvents(t, u.server)
	var all []string
	for _, person := range people {
		if unread := person.SSH("inbox", "list", "--jq", `sort_by(.number) | .[] | [.number, .reason] | join(":")`).OK(); unread != "" {
			all = append(all, person.Name+" "+strings.ReplaceAll(unread, "\n", " "))
			person.SSH("inbox", "read", "--all").OK()
		}
	}
	return strings.Join(all, ", ")
}

func TestAReviewWithOnlyGitAndSSH(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada := newGitUser(t, server, server.User(t, "ada"), "acme/api", overSSH)
	bob, ci := server.User(t, "bob"), server.Stranger(t, "ci")
	eve := &gitUser{Person: server.User(t, "eve", harness.InOrg("other")), t: t, server: server, repo: ada.repo, remote: overSSH, work: ada.work}
	hears := func(want string) {
		t.Helper()
		fixture.Equal(t, told(t, ada, ada.Person, bob, eve.Person), want)
	}
	ada.commitFile("login.go", "package login\n\nfunc Login() {}\n")
	ada.push("main").OK()
	ada.SSH("repo collaborator add eve -R acme/api --role read").OK()
	ada.SSH("repo collaborator add bob -R acme/api --role maintain").OK()
	ada.SSHInput(ci.PublicKey(), "repo deploy-key add -w -R acme/api").OK()
	ada.SSH("repo protection set main -R acme/api --approvals 1 --check tests").Expect(0, "only through a pull request, 1 approval, check tests")
	for _, person := range []*harness.Person{ada.Person, bob, eve.Person} {
		person.SSH("repo set-default acme/api").OK()
	}
	bob.SSH("issue create --title Login fails on Safari").OK()
	hears("ada 1:watching")

	eve.commitFile("login.go", "package login\n\nfunc Login() { cookie() }\n")
	eve.push("HEAD:refs/for/main", "-o", "topic=fix-login", "-o", "title=Set the cookie", "-o", "description=Fixes #1", "-o", "reviewer=bob").
		Expect(0, "Opened acme/api#2  Set the cookie", server.URL+"/acme/api/pull/2", "HEAD -> refs/pull/2/head")
	hears("ada 2:watching, bob 2:review_requested")
	bob.SSH("status").Expect(0, "Waiting for your review\nacme/api#2\tOPEN\tSet the cookie")
	bob.SSH("pr list").Expect(0, "2\tOPEN\tSet the cookie\t", "\teve:fix-login\n")
	for flags, want := range map[string]string{"--base main --head fix-login": "1", "--head eve:fix-login": "1", "--base next": "0", "--head main": "0"} {
		fixture.Equal(t, bob.SSH("pr list --jq length", flags).OK(), want)
	}
	bob.SSH("pr diff 2").Expect(0, "-func Login() {}\n+func Login() { cookie() }\n")

	bob.SSH("pr thread create 2 --path login.go --line 3 --pending --body It needs SameSite").Expect(0, "Only you see it")
	fixture.Equal(t, eve.SSH("pr thread list 2").OK(), "")
	bob.SSH("pr review 2 --request-changes --body Nearly").Expect(0, "with 1 line comment")
	hears("eve 2:author")
	eve.SSH("pr view 2 --comments").Expect(0, "bob (changes requested)", "login.go:3 · thread 1 · OPEN", "+func Login() { cookie() }", "It needs SameSite")

	first := eve.work.Git("rev-parse", "HEAD")
	eve.work.Git("reset", "-q", "HEAD~")
	eve.commitFile("login.go", "package login\n\nfunc Login() { cookie(SameSite) }\n")
	eve.work.Git("commit", "-q", "--amend", "-m", "Set SameSite, fixes #1")
	head := eve.work.Git("rev-parse", "HEAD")
	eve.push("--force", "HEAD:refs/for/main/fix-login").Expect(0, "Updated acme/api#2", "forced update")
	eve.SSH("pr thread list 2").Expect(0, "1\tOUTDATED\tlogin.go:3\tbob\t1\tIt needs SameSite")
	hears("")
	eve.SSH("pr thread reply 2 1 --body Done").Expect(0, "/pull/2#issuecomment-")
	eve.SSH("pr thread resolve 2 1").OK()
	hears("ada 2:watching, bob 2:commenter")

	eve.SSH("check set", head, "--name tests --state success").Expect(1, "needs write access")
	ci.SSH("check set", head, "-R acme/api --name tests --state failure --url https://ci.example.com/1").OK()
	hears("eve 2:author")
	eve.SSH("pr checks 2").Expect(1, "tests\tfail\thttps://ci.example.com/1")
	bob.SSH("pr merge 2 --merge").Expect(1, "needs 1 approval", "bob requested changes", `"tests" failed`)
	ci.SSH("check set", head, "-R acme/api --name tests --state pending").OK()
	hears("")
	ci.SSH("check set", head, "-R acme/api --name tests --state success").OK()
	hears("eve 2:author")

	eve.SSH("pr review 2 --approve").Expect(1, "your own pull request")
	bob.SSH("pr review 2 --approve").OK()
	hears("eve 2:author")
	fixture.Equal(t, eve.SSH("pr view 2 --jq [.mergeable, .mergeStateStatus, .reviewDecision, .reviewRequests, .changedFiles, .commits[0].oid, (.reviews | map(.state))]").OK(),
		fmt.Sprintf(`["MERGEABLE","CLEAN","APPROVED",[],1,%q,["CHANGES_REQUESTED","APPROVED"]]`, head))
	fixture.Equal(t, ada.SSH("issue view 1 --jq [.state, .timeline[].source]").OK(), `["OPEN","acme/api#2"]`)
	eve.SSH("pr merge 2 --squash").Expect(1, "needs write access")
	bob.SSH("pr merge 2").Expect(2, "Choose --merge, --squash or --rebase")
	bob.SSH("pr merge 2 --squash --match-head-commit", first).Expect(1, "has moved to "+head[:7])
	bob.SSH("pr merge 2 --squash --delete-branch --match-head-commit", head).Expect(0, "Merged acme/api#2 into main", "Closed acme/api#1", "no branch to delete")
	hears("ada 1:watching 2:watching, eve 2:author")

	fixture.Equal(t, ada.SSH(`issue view 1 --jq [.state, (.timeline[] | select(.event != "referenced") | .event, .actor.login, .source)]`).OK(), `["CLOSED","closed","bob","acme/api#2"]`)
	fixture.Equal(t, ada.SSH("pr view 2 --jq [.state, .mergedBy.login, .timeline[].event]").OK(),
		`["MERGED","bob","review_requested","reviewed","head_ref_force_pushed","reviewed","merged"]`)
	ada.Web().Get("/acme/api/issues/1").Expect(200, " · closed ")
	ada.sql(`UPDATE pull_requests SET merger_id = NULL`) // as an import leaves it
	fixture.Equal(t, ada.SSH("pr view 2 --json mergedBy").OK(), `{"mergedBy":null}`)
	ada.SSH("pr list --state merged").Expect(0, "2\tMERGED\t")
	ada.SSH("pr reopen 2").Expect(1, "was merged")
	ada.SSH("pr comment 1 --body Hm").Expect(1, "an issue, not a pull request")
	ada.git("fetch", ada.origin(), "main").OK()
	fixture.Equal(t, ada.work.Git("log", "-1", "--format=%s by %cn, %T", "FETCH_HEAD"), "Set the cookie (#2) by bob, "+ada.work.Git("rev-parse", "HEAD^{tree}"))
	fixture.Equal(t, ada.refs(), "heads/main pull/2/head")
}
