package hookpayload

import (
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/outbox"
	"forge/models/present/rest"
)

// loadedEvent is an issue event's details, with the label, milestone, user or team that it names.
type loadedEvent struct {
	events.IssuePayload
	rest.TriageChange

	team *rest.TeamName
}

// subject is the issue or pull request that an event is about, with the event's snapshot applied.
type subject struct {
	row   *models.Issue
	pull  rest.FullPullRequest // empty for an issue
	event loadedEvent

	// redacted is set if the event has no snapshot and the issue has since been transferred.
	// Its current texts, labels and assignees belong to the new repository, which may be private.
	redacted bool
}

func (b *payloadBuilder) loadSubject(ctx context.Context) (_ *subject, err error) {
	s := new(subject)
	if s.event, err = b.loadEvent(ctx); err != nil {
		return nil, err
	}
	current, err := b.issues.GetByID(ctx, b.event.IssueID)
	if err != nil {
		return nil, err
	}
	s.row = new(*current)
	s.row.Repo, s.row.Number = b.repo.FullName(), s.event.Number
	switch {
	case b.snapshot.Issue != nil:
		err = b.applyIssueSnapshot(ctx, s.row, b.snapshot.Issue)
	case current.RepoID != b.repo.ID:
		s.redacted = true
		s.row.Title, s.row.Body, s.row.Labels, s.row.Assignees, s.row.Milestone = "", "", nil, nil, nil
	}
	if err == nil && s.row.Kind == models.KindPR {
		s.pull, err = b.loadPull(ctx, current, s.row)
	}
	return s, err
}

func (b *payloadBuilder) applyIssueSnapshot(ctx context.Context, issue *models.Issue, was *outbox.IssueSnapshot) (err error) {
	issue.Title, issue.Draft, issue.Comments = was.Title, was.Draft, was.Comments
	issue.State, issue.StateReason = was.State, was.StateReason
	issue.Locked, issue.LockReason = was.Locked, was.LockReason
	issue.UpdatedAt, issue.ClosedAt, issue.MergedAt = was.UpdatedAt, was.ClosedAt, was.MergedAt
	if issue.Body, _, err = b.bodyAtEvent(ctx, 0, issue.Body); err != nil {
		return err
	}
	if issue.Labels, err = loadByID[models.Label](ctx, b.p.DB, "name", was.LabelIDs...); err != nil {
		return err
	}
	if issue.Assignees, err = b.people(ctx, "login", was.AssigneeIDs); err != nil {
		return err
	}
	milestones, err := loadByID[*models.Milestone](ctx, b.p.DB, "id", was.MilestoneID)
	// The snapshot of a transfer has the labels and milestone of the new repository, which may be private.
	issue.Labels = slices.DeleteFunc(issue.Labels, func(label models.Label) bool { return label.RepoID != b.repo.ID })
	milestones = slices.DeleteFunc(milestones, func(milestone *models.Milestone) bool { return milestone.RepoID != b.repo.ID })
	issue.Milestone = firstOr(milestones, nil)
	return err
}

// bodyAtEvent returns the version of a comment, or of the issue's body for commentID 0, that the snapshot refers to.
// A deleted version is empty. The caller loads the current text before this query, so that an edit between the two is not missed.
func (b *payloadBuilder) bodyAtEvent(ctx context.Context, commentID int64, current string) (body string, editedSince bool, err error) {
	if b.snapshot.Issue == nil {
		return current, false, nil
	}
	var replaced []string
	err = b.p.DB.NewRaw(`
		SELECT coalesce(previous_body, '') FROM issue_edits WHERE issue_id = ? AND coalesce(comment_id, 0) = ? AND id > ? ORDER BY id LIMIT 1`,
		b.event.IssueID, commentID, b.snapshot.Issue.LastEditID).Scan(ctx, &replaced)
	return firstOr(replaced, current), len(replaced) > 0, err
}

// loadPull loads the pull request as an anonymous user would, so that the payload does not name a private fork.
func (b *payloadBuilder) loadPull(ctx context.Context, currentIssue, issue *models.Issue) (full rest.FullPullRequest, err error) {
	repo := access.Repo{Repo: b.repo}
	current, err := b.pulls.ForIssue(ctx, repo, currentIssue)
	if err != nil {
		return full, err
	}
	pull, was := *current, b.snapshot.Pull
	pull.Issue = issue
	if was != nil {
		pull.BaseBranch, pull.BaseID, pull.HeadID, pull.Commits = was.BaseBranch, was.BaseID, was.HeadID, was.Commits
	}
	if full, err = b.shapes.FullPullRequest(ctx, repo, &pull); err != nil {
		return full, err
	}
	if was != nil {
		if err := b.setReviewRequests(ctx, &full, was); err != nil {
			return full, err
		}
	}
	// The diff and the mergeability are computed for the current state, so a payload has them only while they still apply.
	if !slices.Contains(b.task.Names, "pull_request") || pull.HeadID != current.HeadID || pull.BaseBranch != current.BaseBranch {
		return full, nil
	}
	err = b.shapes.AddDiffAndMergeability(ctx, repo, current, &full)
	if !issue.UpdatedAt.Equal(currentIssue.UpdatedAt) {
		full.Mergeable, full.MergeableState = nil, "unknown"
	}
	return full, err
}

func (b *payloadBuilder) setReviewRequests(ctx context.Context, full *rest.FullPullRequest, was *outbox.PullSnapshot) error {
	reviewers, err := b.people(ctx, "id", was.ReviewerIDs)
	if err != nil {
		return err
	}
	teams, err := loadByID[models.Team](ctx, b.p.DB, "id", was.TeamIDs...)
	teams = slices.DeleteFunc(teams, func(team models.Team) bool { return team.Secret })
	full.RequestedReviewers = collect.Map(reviewers, b.shapes.User)
	full.RequestedTeams = collect.Map(teams, func(team models.Team) rest.TeamName {
		return b.shapes.TeamName(b.repo.Owner, team.ID, team.Slug).WithName(team.Name)
	})
	return err
}

// people loads the users that have these ids, except for deleted accounts.
func (b *payloadBuilder) people(ctx context.Context, order string, ids []int64) ([]models.Person, error) {
	users, err := loadByID[*models.User](ctx, b.p.DB, order, ids...)
	users = slices.DeleteFunc(users, func(user *models.User) bool { return !user.DeletedAt.IsZero() })
	return collect.Map(users, (*models.User).Person), err
}

// loadEvent looks up what the event names. For a deleted or renamed label, milestone or team, it uses the event's own details.
func (b *payloadBuilder) loadEvent(ctx context.Context) (event loadedEvent, err error) {
	if event.IssuePayload, err = outbox.PayloadOf[events.IssuePayload](b.event); err != nil {
		return event, err
	}
	switch details, repo := event.EventDetails, b.repo.FullName(); {
	case details.Label != "":
		var found []models.Label
		err = b.p.DB.NewSelect().Model(&found).Where("repo_id = ? AND name = ?", b.repo.ID, details.Label).Scan(ctx)
		event.TriageChange.Label = new(b.shapes.Label(repo, firstOr(found, models.Label{Name: details.Label, Color: details.Color})))
	case details.Milestone != "":
		var found []*models.Milestone
		err = b.p.DB.NewSelect().Model(&found).Where("repo_id = ? AND title = ?", b.repo.ID, details.Milestone).Scan(ctx)
		event.TriageChange.Milestone = &rest.Milestone{Title: details.Milestone}
		if len(found) > 0 {
			event.TriageChange.Milestone = b.shapes.Milestone(repo, found[0])
		}
	case details.Team != "":
		var found []models.Team
		org, slug, _ := strings.Cut(details.Team, "/")
		err = b.p.DB.NewSelect().Model(&found).Where("org_id = ? AND slug = ? AND NOT secret", b.repo.OwnerOrgID, slug).Scan(ctx)
		team := firstOr(found, models.Team{})
		event.team = new(b.shapes.TeamName(org, team.ID, slug).WithName(team.Name))
	case event.AssigneeID != 0:
		event.Assignee = new(rest.User)
		*event.Assignee, err = b.user(ctx, event.AssigneeID)
	}
	return event, err
}

func firstOr[Item any](list []Item, fallback Item) Item {
	if len(list) == 0 {
		return fallback
	}
	return list[0]
}
