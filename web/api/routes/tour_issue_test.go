package routes

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/google/go-github/v93/github"

	"forge/test/fixture"
)

func numbers(list []*github.Issue) []int { return each(list, (*github.Issue).GetNumber) }

func (s *tour) issues() {
	ctx, issues := s.ctx, s.owner.Issues
	first := got(issues.Create(ctx, "acme", "api", github.CreateIssueRequest{Title: "Login fails", Body: new("On Safari"), Labels: []string{"bug"}, Assignees: []string{"ada"}}))
	s.is("1 open ada bug On Safari", first.GetNumber(), first.GetState(), first.Assignees[0].GetLogin(), first.Labels[0].GetName(), first.GetBody())
	got(s.member.Issues.Create(ctx, "acme", "api", github.CreateIssueRequest{Title: "Login is slow", Body: new("Like #1, @ada"), Assignee: new("ada")}))
	got(issues.Create(ctx, "acme", "api", github.CreateIssueRequest{Title: "Logo"}))
	closed := got(issues.Update(ctx, "acme", "api", 3, github.UpdateIssueRequest{Title: new("New logo"), State: new("closed"), StateReason: new("not_planned")}))
	s.is("New logo closed not_planned false", closed.GetTitle(), closed.GetState(), closed.GetStateReason(), closed.GetClosedAt().IsZero())
	s.Exec(`UPDATE issues SET updated_at = '2020-01-01T10:00:00Z' WHERE number = 2`)
	for want, options := range map[string]github.IssueListByRepoOptions{
		"[2 1]": {}, "[1 2 3]": {State: "all", Direction: "asc"}, "[3]": {State: "all", Assignee: "none"}, "[1]": {Labels: []string{"BUG"}, Assignee: "*"},
		"[2]": {Creator: "grace", Mentioned: "ada"}, "[]": {Labels: []string{"bug", "question"}},
		"[3 1]": {State: "all", Sort: "updated", Since: time.Date(2020, 1, 1, 10, 0, 1, 0, time.UTC)},
	} {
		s.is(want, numbers(got(issues.ListByRepo(ctx, "acme", "api", &options))))
	}
	mine := got(issues.ListAllIssues(ctx, nil))
	s.is("[2 1] acme/api [2 1] [3 1]", numbers(mine), mine[0].Repository.GetFullName(), numbers(got(issues.ListUserIssues(ctx, nil))),
		numbers(got(issues.ListByOrg(ctx, "acme", &github.IssueListByOrgOptions{Filter: "created", State: "all"}))))
	found := got(s.outsider.Search.Issues(ctx, "login in:title type:issue state:open user:acme", &github.SearchOptions{Sort: "created", Order: "asc"}))
	s.is("2 [1 2] 1", found.GetTotal(), numbers(found.Issues), got(s.outsider.Search.Issues(ctx, "repo:acme/api -is:open", nil)).GetTotal())

	comment := got(issues.CreateComment(ctx, "acme", "api", 1, github.IssueCommentRequest{Body: "Frist"}))
	gone := got(s.member.Issues.CreateComment(ctx, "acme", "api", 1, github.IssueCommentRequest{Body: "Second"}))
	got(issues.UpdateComment(ctx, "acme", "api", comment.GetID(), github.IssueCommentRequest{Body: "First"}))
	fixture.OK(s.t, s.Issues.React(ctx, fixture.Must(s.Repos.Resolve(ctx, s.eve, "acme", "api"))(s.t), 1, 0, "+1", true))
	bodies := func(number int, options *github.IssueListCommentsOptions) []string {
		return each(got(issues.ListComments(ctx, "acme", "api", number, options)), (*github.IssueComment).GetBody)
	}
	s.is("[First Second] [Second First] []", bodies(1, nil), bodies(0, &github.IssueListCommentsOptions{Sort: new("updated")}),
		bodies(1, &github.IssueListCommentsOptions{Since: new(time.Now().Add(time.Minute))}))
	s.is("ada grace", comment.User.GetLogin(), got(issues.GetComment(ctx, "acme", "api", gone.GetID())).User.GetLogin())
	done(issues.DeleteComment(ctx, "acme", "api", gone.GetID()))

	done(issues.Lock(ctx, "acme", "api", 1, github.LockIssueRequest{LockReason: new("too heated")}))
	first = got(issues.Get(ctx, "acme", "api", 1))
	s.is("too heated 1 1 1", first.GetActiveLockReason(), first.GetComments(), first.Reactions.GetPlusOne(), got(issues.ListByRepo(ctx, "acme", "api", nil))[1].Reactions.GetTotalCount())
	done(issues.Unlock(ctx, "acme", "api", 1))
	timeline := got(issues.ListIssueTimeline(ctx, "acme", "api", 1, nil))
	s.is("[labeled assigned cross-referenced commented locked unlocked] 2", each(timeline, (*github.Timeline).GetEvent), timeline[2].Source.Issue.GetNumber())
	s.is("Logo", got(issues.ListIssueTimeline(ctx, "acme", "api", 3, nil))[0].Rename.GetFrom())
}

func (s *tour) sorting() {
	ctx, issues := s.ctx, s.owner.Issues
	names := func(list []*github.Label) []string { return each(list, (*github.Label).GetName) }
	got(issues.CreateLabel(ctx, "acme", "api", github.CreateIssueLabelRequest{Name: "area/web", Color: new("00FF00"), Description: new("Pages")}))
	got(issues.UpdateLabel(ctx, "acme", "api", "area/web", github.UpdateIssueLabelRequest{NewName: new("area/web ui")}))
	label := got(issues.GetLabel(ctx, "acme", "api", "area/web ui"))
	s.is("00ff00 Pages area/web ui", label.GetColor(), label.GetDescription(), got(issues.ListLabels(ctx, "acme", "api", nil))[0].GetName())
	got(issues.AddLabelsToIssue(ctx, "acme", "api", 1, []string{"area/web ui"}))
	s.is("[area/web ui bug]", names(got(issues.ListLabelsByIssue(ctx, "acme", "api", 1, nil))))
	done(issues.RemoveLabelForIssue(ctx, "acme", "api", 1, "area/web ui"))
	s.is("[question]", names(got(issues.ReplaceLabelsForIssue(ctx, "acme", "api", 1, []string{"question"}))))
	done(issues.RemoveLabelsForIssue(ctx, "acme", "api", 1))
	done(issues.DeleteLabel(ctx, "acme", "api", "area/web ui"))

	s.is("[ada grace] true false", logins(got(issues.ListAssignees(ctx, "acme", "api", nil))), got(issues.IsAssignee(ctx, "acme", "api", "grace")), got(issues.IsAssignee(ctx, "acme", "api", "eve")))
	s.is("[ada grace]", logins(got(issues.AddAssignees(ctx, "acme", "api", 1, []string{"grace"})).Assignees))
	s.is("[grace]", logins(got(issues.RemoveAssignees(ctx, "acme", "api", 1, []string{"ada"})).Assignees))

	due := github.Timestamp{Time: time.Date(2030, 5, 1, 7, 0, 0, 0, time.UTC)}
	v1 := got(issues.CreateMilestone(ctx, "acme", "api", github.CreateMilestoneRequest{Title: "v1", DueOn: &due, Description: new("First")})).GetNumber()
	v0 := got(issues.CreateMilestone(ctx, "acme", "api", github.CreateMilestoneRequest{Title: "v0", State: new("closed")})).GetNumber()
	s.is("First", got(issues.Update(ctx, "acme", "api", 1, github.UpdateIssueRequest{Milestone: &v1})).Milestone.GetDescription())
	got(issues.UpdateMilestone(ctx, "acme", "api", v1, github.UpdateMilestoneRequest{Title: new("v1.0")}))
	milestone := got(issues.GetMilestone(ctx, "acme", "api", v1))
	s.is("v1.0 2030-05-01 1", milestone.GetTitle(), milestone.GetDueOn().Format(time.DateOnly), milestone.GetOpenIssues())
	s.is("[closed open]", each(got(issues.ListMilestones(ctx, "acme", "api", &github.MilestoneListOptions{State: "all"})), (*github.Milestone).GetState))
	s.is("[1]", numbers(got(issues.ListByRepo(ctx, "acme", "api", &github.IssueListByRepoOptions{Milestone: strconv.Itoa(v1)}))))
	s.is("true", got(issues.RemoveMilestone(ctx, "acme", "api", 1)).Milestone == nil)
	done(issues.DeleteMilestone(ctx, "acme", "api", v0))
}

func (s *tour) pulls() {
	ctx, pulls := s.ctx, s.owner.PullRequests
	pull := got(s.member.PullRequests.Create(ctx, "acme", "api", github.CreatePullRequest{Title: new("Fix it"), Body: new("Fixes #1"), Head: "acme:fix/login", Base: "main"}))
	s.is("4 acme:fix/login main 2 4 1 2 true blocked", pull.GetNumber(), pull.Head.GetLabel(), pull.Base.GetRef(), pull.GetCommits(),
		pull.GetAdditions(), pull.GetDeletions(), pull.GetChangedFiles(), pull.GetMergeable(), pull.GetMergeableState())
	forked := got(s.outsider.PullRequests.Create(ctx, "acme", "api", github.CreatePullRequest{Title: new("Tidy"), Head: "eve:tidy", Base: "main", Draft: new(true)}))
	s.is("eve/api draft", forked.Head.Repo.GetFullName(), forked.GetMergeableState())
	edited := got(pulls.Edit(ctx, "acme", "api", 5, &github.PullRequest{Title: new("Tidy up"), Base: &github.PullRequestBranch{Ref: new("fix/login")}}))
	s.is("Tidy up fix/login", edited.GetTitle(), edited.Base.GetRef())
	for want, options := range map[string]github.PullRequestListOptions{"[5 4]": {}, "[4]": {Base: "main"}, "[5]": {Head: "eve:tidy"}, "[]": {Head: "acme:tidy"}, "[4 5]": {Sort: "updated"}} {
		s.is(want, each(got(pulls.List(ctx, "acme", "api", &options)), (*github.PullRequest).GetNumber))
	}
	s.is("[Fix the login Explain it]", messages(got(pulls.ListCommits(ctx, "acme", "api", 4, nil))))
	s.is("[modified added]", each(got(pulls.ListFiles(ctx, "acme", "api", 4, nil)), (*github.CommitFile).GetStatus))
	s.is("true true", strings.Contains(got(pulls.GetRaw(ctx, "acme", "api", 4, github.RawOptions{Type: github.Diff})), "+func login"), got(s.owner.Issues.Get(ctx, "acme", "api", 4)).IsPullRequest())
}

func (s *tour) reviews() {
	ctx, pulls := s.ctx, s.owner.PullRequests
	asked := got(pulls.RequestReviewers(ctx, "acme", "api", 4, github.ReviewersRequest{Reviewers: []string{"ada"}, TeamReviewers: []string{"core"}}))
	s.is("[ada] core", logins(asked.RequestedReviewers), got(pulls.ListReviewers(ctx, "acme", "api", 4)).Teams[0].GetSlug())
	done(pulls.RemoveReviewers(ctx, "acme", "api", 4, github.ReviewersRequest{TeamReviewers: []string{"core"}}))

	review := got(pulls.CreateReview(ctx, "acme", "api", 4, &github.PullRequestReviewRequest{Event: new("REQUEST_CHANGES"), Body: new("Nearly"), Comments: []*github.DraftReviewComment{
		{Path: new("login.go"), Line: new(3), Body: new("Empty?")}, {Path: new("docs/a b.txt"), Line: new(2), Side: new("LEFT"), Body: new("Keep")},
	}}))
	s.is("CHANGES_REQUESTED Nearly", review.GetState(), got(pulls.GetReview(ctx, "acme", "api", 4, review.GetID())).GetBody())
	first := got(pulls.ListReviewComments(ctx, "acme", "api", 4, review.GetID(), nil))[0]
	s.is("login.go 3 RIGHT", first.GetPath(), first.GetLine(), first.GetSide())
	s.is(fmt.Sprint(first.GetID()), got(s.member.PullRequests.CreateCommentInReplyTo(ctx, "acme", "api", 4, "For now", first.GetID())).GetInReplyTo())
	// go-github has no method for this route.
	done(s.owner.Do(fixture.Must(s.owner.NewRequest(ctx, http.MethodPost, fmt.Sprint(asked.GetReviewCommentsURL(), "/", first.GetID(), "/replies"), github.IssueCommentRequest{Body: "Fine"}))(s.t), nil))
	span := got(pulls.CreateComment(ctx, "acme", "api", 4, github.CreatePullRequestCommentRequest{Body: "Al", Path: "login.go", StartLine: new(1), Line: new(3), CommitID: review.GetCommitID()}))
	got(pulls.UpdateComment(ctx, "acme", "api", span.GetID(), github.UpdatePullRequestCommentRequest{Body: "All"}))
	s.is("1 [Empty? Keep For now Fine All]", got(pulls.GetComment(ctx, "acme", "api", span.GetID())).GetStartLine(),
		each(got(pulls.ListComments(ctx, "acme", "api", 4, nil)), (*github.PullRequestComment).GetBody))
	done(pulls.DeleteComment(ctx, "acme", "api", span.GetID()))

	for sha, status := range map[string]int{"": http.StatusMethodNotAllowed, strings.Repeat("a", 40): http.StatusConflict} {
		_, response, _ := pulls.Merge(ctx, "acme", "api", 4, "", &github.PullRequestOptions{SHA: sha})
		s.is(fmt.Sprint(status, " false"), response.StatusCode, got(pulls.IsMerged(ctx, "acme", "api", 4)))
	}
	got(pulls.DismissReview(ctx, "acme", "api", 4, review.GetID(), github.PullRequestDismissReviewRequest{Message: "Settled"}))
	got(pulls.CreateReview(ctx, "acme", "api", 4, &github.PullRequestReviewRequest{Event: new("APPROVE")}))
	s.is("[DISMISSED COMMENTED APPROVED]", each(got(pulls.ListReviews(ctx, "acme", "api", 4, nil)), (*github.PullRequestReview).GetState))
	got(s.owner.Repositories.CreateStatus(ctx, "acme", "api", review.GetCommitID(), github.RepoStatus{Context: new("test"), State: new("success")}))
	s.is("clean", got(pulls.Get(ctx, "acme", "api", 4)).GetMergeableState())
	merge := got(pulls.Merge(ctx, "acme", "api", 4, "Why", &github.PullRequestOptions{MergeMethod: "squash", CommitTitle: "Fix the login"}))
	merged := got(pulls.Get(ctx, "acme", "api", 4))
	s.is("true ada 4 "+merge.GetSHA(), got(pulls.IsMerged(ctx, "acme", "api", 4)), merged.MergedBy.GetLogin(), merged.GetReviewComments(), merged.GetMergeCommitSHA())
	s.is("Fix the login\n\nWhy closed", got(s.owner.Repositories.GetCommit(ctx, "acme", "api", "main", nil)).Commit.GetMessage(), got(s.owner.Issues.Get(ctx, "acme", "api", 1)).GetState())
	s.is("[review_requested review_requested review_request_removed reviewed reviewed review_dismissed reviewed merged]",
		each(got(s.owner.Issues.ListIssueTimeline(ctx, "acme", "api", 4, nil)), (*github.Timeline).GetEvent))
}
