package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-github/v93/github"

	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/hooktest"
	"forge/test/openapi"
)

// hookStory has an organization's hook, and checks each payload that comes against GitHub's description.
type hookStory struct {
	*gitUser

	receiver *hooktest.Receiver
	heard    []hooktest.Received
}

func (s *hookStory) expect(names string) []hooktest.Received {
	s.t.Helper()
	got, described := s.receiver.Expect(names), openapi.GitHub(s.t)
	for _, delivery := range got {
		schema := described.Schema("webhook-" + strings.NewReplacer(".", "-", "_", "-").Replace(delivery.Name()))
		if schema == nil {
			s.t.Fatalf("GitHub has no %s", delivery.Name())
		}
		for _, fault := range described.Check(schema, delivery.Body) {
			s.t.Errorf("%s: %s", delivery.Name(), fault)
		}
	}
	s.heard = append(s.heard, got...)
	return got
}

func (s *hookStory) run(who *harness.Person, command, names string) []hooktest.Received {
	s.t.Helper()
	who.SSH(command).OK()
	return s.expect(names)
}

// gist summarizes the fields of a payload that a receiver would act on.
func gist(delivery hooktest.Received) string {
	var facts []any
	switch e := delivery.Event.(type) {
	case *github.PushEvent:
		facts = []any{e.GetRef(), e.GetCreated(), e.GetDeleted(), e.GetForced(), e.GetBaseRef(), e.GetHeadCommit().GetMessage()}
		for _, commit := range e.Commits {
			facts = append(facts, "|", commit.GetMessage(), commit.GetDistinct(), commit.Added, commit.Modified, commit.Removed)
		}
	case *github.CreateEvent:
		facts = []any{e.GetRefType(), e.GetRef()}
	case *github.DeleteEvent:
		facts = []any{e.GetRefType(), e.GetRef()}
	case *github.IssuesEvent:
		facts = []any{e.GetIssue().GetTitle(), e.GetIssue().GetState(), len(e.GetIssue().Labels), e.GetLabel().GetName(), e.GetChanges().GetTitle().GetFrom()}
	case *github.IssueCommentEvent:
		facts = []any{e.GetIssue().IsPullRequest(), e.GetComment().GetUser().GetLogin(), e.GetComment().GetBody(), e.GetChanges().GetBody().GetFrom()}
	case *github.PullRequestEvent:
		pull := e.GetPullRequest()
		facts = []any{pull.GetState(), pull.GetDraft(), pull.GetMerged(), pull.GetBase().GetRef(), pull.GetHead().GetSHA(), len(pull.RequestedReviewers), e.GetBefore(), e.GetRequestedTeam().GetSlug()}
	case *github.PullRequestReviewEvent:
		facts = []any{e.GetReview().GetUser().GetLogin(), e.GetReview().GetState(), e.GetReview().GetBody(), e.GetPullRequest().GetState()}
	case *github.StatusEvent:
		facts = []any{e.GetContext(), e.GetState(), e.GetCommit().GetCommit().GetMessage()}
		for _, branch := range e.Branches {
			facts = append(facts, branch.GetName())
		}
	case *github.RepositoryEvent:
		facts = []any{e.GetRepo().GetFullName(), e.GetRepo().GetPrivate(), e.GetRepo().GetArchived(), e.GetChanges().GetRepo().GetName().GetFrom()}
	}
	return strings.Join(strings.Fields(fmt.Sprintln(facts...)), " ")
}

func TestAReceiverForGitHubUnderstandsEveryKind(t *testing.T) {
	t.Parallel()
	server, receiver := harness.Start(t, harness.WithEnv(hooktest.Allow)), hooktest.Start(t)
	ada, bob := server.User(t, "ada"), server.User(t, "bob")
	ada.SSHInput(hooktest.Secret+"\r\n", "webhook create", receiver.URL, "--org acme --events all --secret-stdin").Expect(0, "/organizations/acme/settings/hooks/1")
	s := &hookStory{gitUser: newGitUser(t, server, ada, "acme/api", overSSH), receiver: receiver}
	got := s.expect("ping repository.created")
	s.same(got[0].Event.(*github.PingEvent).GetHook().GetConfig().GetURL(), receiver.URL)
	s.same(got[1].Header.Get("X-GitHub-Hook-Installation-Target-Type"), "organization")
	ada.SSH("repo collaborator add bob -R acme/api --role write").OK()
	for _, person := range []*harness.Person{ada, bob} {
		person.SSH("repo set-default acme/api").OK()
	}
	s.pushes()
	s.issues(ada, bob)
	s.pullRequest(ada, bob)
	s.outsiders(ada, bob)

	s.same(gist(s.run(ada, "repo edit acme/api --visibility public --description Ours --add-topic go", "repository.edited repository.publicized")[1]), "acme/api false false")
	s.same(gist(s.run(ada, "repo rename gateway", "repository.renamed")[0]), "acme/gateway false false api")
	s.run(ada, "repo edit acme/gateway --visibility private", "repository.privatized")
	s.same(gist(s.run(ada, "repo archive acme/gateway", "repository.archived")[0]), "acme/gateway true true")
	s.run(ada, "repo unarchive acme/gateway", "repository.unarchived")
	ada.SSH("repo transfer acme/gateway ada").OK()
	s.run(ada, "repo transfer ada/gateway acme", "repository.transferred")
	s.run(ada, "repo delete acme/gateway --yes", "repository.deleted")

	// Each event is handled again after all the later changes, as by a delayed worker, and must give the same payload.
	s.sql(`UPDATE domain_events SET state = 'pending', offer_at = now() WHERE kind = 'webhook.compose'`)
	gists := func(all []hooktest.Received) (lines []string) {
		for _, delivery := range all {
			lines = append(lines, delivery.Name()+" "+gist(delivery))
		}
		slices.Sort(lines)
		return lines
	}
	atOnce := gists(s.heard[1:])
	deletedComment := strings.NewReplacer("false bob On it", "false bob", "false bob Done On it", "false bob") // its texts are gone for good
	for i, late := range gists(receiver.Wait(len(atOnce))) {
		fixture.Equal(t, late, deletedComment.Replace(atOnce[i]))
	}
}

func (s *hookStory) pushes() {
	s.commitFile("a", "1")
	s.commitFile("dir/é b", "1")
	s.push("main").OK()
	got := s.expect("create push")
	s.same(gist(got[0]), "branch main")
	s.same(gist(got[1]), "refs/heads/main true false false Write dir/é b | Write a true [a] [] [] | Write dir/é b true [dir/é b] [] []")
	first := got[1].Event.(*github.PushEvent)
	s.same(fmt.Sprint(first.GetAfter(), first.GetPusher().GetName(), first.GetRepo().GetDefaultBranch()), s.work.Git("rev-parse", "main")+"adamain")

	s.work.Git("checkout", "-q", "-b", "topic")
	s.work.Git("rm", "-q", "dir/é b")
	s.commitFile("a", "2")
	s.work.Git("tag", "-a", "-m", "First", "v1", "main")
	s.push("topic").OK()
	s.same(gist(s.expect("create push")[1]), "refs/heads/topic true false false Write a | Write a true [] [a] [dir/é b]")
	s.push("v1").OK()
	got = s.expect("create push")
	s.same(gist(got[0])+", "+gist(got[1]), "tag v1, refs/tags/v1 true false false refs/heads/main Write dir/é b")
	s.push("topic:main").OK()
	got = s.expect("push")
	s.same(gist(got[0]), "refs/heads/main false false false Write a | Write a false [] [a] [dir/é b]")
	s.Web().Get(got[0].Event.(*github.PushEvent).GetCompare()).Expect(200, "Write a")
	s.push("+main").OK()
	s.same(gist(s.expect("push")[0]), "refs/heads/main false false true Write dir/é b")
	s.push(":v1").OK()
	got = s.expect("delete push")
	s.same(gist(got[0])+", "+gist(got[1]), "tag v1, refs/tags/v1 false true false")
}

func (s *hookStory) issues(ada, bob *harness.Person) {
	ada.SSH("milestone create v1").OK()
	got := s.run(ada, "issue create --title Crash --label bug --assignee bob --milestone v1", "issues.assigned issues.labeled issues.milestoned issues.opened")
	s.same(gist(got[1])+", "+gist(got[3]), "Crash open 1 bug, Crash open 1")
	got = s.run(ada, "issue edit 1 --title Hang --remove-label bug --remove-assignee bob --remove-milestone", "issues.demilestoned issues.edited issues.unassigned issues.unlabeled")
	s.same(gist(got[1]), "Hang open 0 Crash")
	s.same(gist(s.run(bob, "issue comment 1 --body On it", "issue_comment.created")[0]), "false bob On it")
	s.same(gist(s.run(bob, "issue comment 1 --edit-last --body Done", "issue_comment.edited")[0]), "false bob Done On it")
	s.same(gist(s.run(bob, "issue comment 1 --delete-last --yes", "issue_comment.deleted")[0]), "false bob")
	for _, command := range []string{"close", "reopen", "lock", "unlock", "pin", "unpin"} {
		ada.SSH("issue", command, "1").OK()
	}
	s.same(gist(s.expect("issues.closed issues.locked issues.pinned issues.reopened issues.unlocked issues.unpinned")[0]), "Hang closed 0")
}

func (s *hookStory) pullRequest(ada, bob *harness.Person) {
	first := s.work.Git("rev-parse", "topic")
	got := s.run(ada, "pr create --head topic --title Take it --draft --body Fixes #1", "pull_request.opened")
	s.same(gist(got[0]), "open true false main "+first+" 0")
	opened := got[0].Event.(*github.PullRequestEvent)
	s.same(fmt.Sprint(opened.GetNumber(), opened.GetPullRequest().GetChangedFiles(), opened.GetPullRequest().GetHead().GetRepo().GetFullName()), "2 2acme/api")
	s.run(ada, "pr ready 2", "pull_request.ready_for_review")
	s.run(ada, "pr ready 2 --undo", "pull_request.converted_to_draft")
	s.run(ada, "pr ready 2", "pull_request.ready_for_review")
	got = s.run(ada, "pr edit 2 --add-reviewer bob --add-label bug --title Take this", "pull_request.edited pull_request.labeled pull_request.review_requested")
	s.same(got[2].Event.(*github.PullRequestEvent).GetRequestedReviewer().GetLogin(), "bob")
	s.run(ada, "pr edit 2 --remove-reviewer bob", "pull_request.review_request_removed")
	s.askTeam(ada)

	s.commitFile("c", "1")
	second := s.work.Git("rev-parse", "topic")
	s.push("topic").OK()
	s.same(gist(s.expect("pull_request.synchronize push")[0]), "open false false main "+second+" 0 "+first)
	s.same(gist(s.run(bob, "check set "+second+" --name tests --state success", "status")[0]), "tests success Write c topic")
	s.same(gist(s.run(bob, "pr comment 2 --body Nice", "issue_comment.created")[0]), "true bob Nice")
	s.run(ada, "pr edit 2 --add-reviewer bob", "pull_request.review_requested")
	s.same(gist(s.run(bob, "pr review 2 --request-changes --body No", "pull_request_review.submitted")[0]), "bob changes_requested No open")
	s.same(gist(s.run(bob, "pr comment 2 --edit-last --body Not yet", "pull_request_review.edited")[0]), "bob changes_requested Not yet open")
	s.same(gist(s.run(ada, "pr dismiss 2 1 --comment Met", "pull_request_review.dismissed")[0]), "bob dismissed Not yet open")
	got = s.run(ada, "pr merge 2 --merge --delete-branch", "delete issues.closed pull_request.closed push push")
	s.same(gist(got[2]), "closed false true main "+second+" 0")
}

// askTeam requests a team's review and then deletes the team. A payload that is built later must still name it.
func (s *hookStory) askTeam(ada *harness.Person) {
	for _, command := range []string{"team create acme/core", "team add acme/core bob"} {
		ada.SSH(command).OK()
	}
	s.sql(`UPDATE teams SET name = 'The Core'`)
	asked := s.run(ada, "pr edit 2 --add-reviewer acme/core", "pull_request.review_requested")[0].Event.(*github.PullRequestEvent)
	s.same(asked.GetRequestedTeam().GetName()+asked.GetRequestedReviewer().GetLogin(), "The Core")
	fixture.Equal(s.t, asked.GetPullRequest().RequestedTeams, []*github.Team{asked.GetRequestedTeam()})
	spared := s.run(ada, "pr edit 2 --remove-reviewer acme/core", "pull_request.review_request_removed")[0].Event.(*github.PullRequestEvent)
	s.same(fmt.Sprint(spared.GetRequestedTeam().GetSlug(), len(spared.GetPullRequest().RequestedTeams)), "core0")
	ada.SSH("team delete acme/core --yes").OK()
}

// outsiders checks the payloads for a push by a deploy key, and for a private fork.
func (s *hookStory) outsiders(ada, bob *harness.Person) {
	robot := s.server.Stranger(s.t, "robot")
	ada.SSHInput(robot.PublicKey(), "repo deploy-key add --allow-write").OK()
	robot.Git(s.work.Dir, "push", s.origin(), "main:refs/heads/stable").OK()
	got := s.expect("create push")
	s.same(got[0].Event.(*github.CreateEvent).GetPusherType()+" "+got[1].Event.(*github.PushEvent).GetSender().GetLogin(), "deploy_key ghost")

	bob.SSH("repo fork acme/api").OK()
	s.commitFile("d", "1")
	bob.Git(s.work.Dir, "push", "forge:bob/api", "topic:idea").OK()
	opened := s.run(bob, "pr create --head bob:idea --title Idea", "pull_request.opened")[0]
	if strings.Contains(string(opened.Body), "bob/api") {
		s.t.Error("the payload names a private fork")
	}
	edited := s.run(bob, "pr edit 3 --base stable", "pull_request.edited")[0].Event.(*github.PullRequestEvent)
	s.same(edited.GetChanges().GetBase().GetRef().GetFrom()+" "+edited.GetPullRequest().GetBase().GetRef(), "main stable")
}
