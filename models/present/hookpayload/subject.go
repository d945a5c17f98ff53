package hookpayload

import (
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
	"forge/models/present/rest"
	"forge/models/webhooks"
)

// loadedEvent is an event of an issue, with what it names.
type loadedEvent struct {
	*outbox.Event
	events.IssuePayload
	rest.TriageChange

	team *rest.TeamName
}

// subject is the issue or pull request that an event is about, as the event left it.
type subject struct {
	row   *models.Issue // where it was then, and otherwise as it is now
	issue rest.Issue
	pull  rest.FullPullRequest // empty for an issue
	event loadedEvent
	later []loadedEvent // newest first
}

func (b *payloadBuilder) loadSubject(ctx context.Context) (s *subject, err error) {
	s = new(subject)
	if s.event, err = b.loadEvent(ctx, b.event); err != nil {
		return nil, err
	}
	if s.row, err = b.issues.Recall(ctx, b.event.IssueID); err != nil {
		return nil, err
	}
	s.row.Repo, s.row.Number = b.repo.FullName(), s.event.Number
	s.issue = b.shapes.Issue(s.row)
	if s.row.Kind == models.KindPR {
		if s.pull, err = b.loadPull(ctx, s.row); err != nil {
			return nil, err
		}
	}
	later, err := b.since(ctx, `issue_id = ?2`, s.row.ID)
	if err != nil {
		return nil, err
	}
	for _, event := range later {
		if _, counts := webhooks.Routes()[event.Kind]; !counts {
			continue
		}
		h, err := b.loadEvent(ctx, event)
		if err != nil {
			return nil, err
		}
		s.undo(h)
		s.later = append(s.later, h)
	}
	s.settle()
	return s, nil
}

// loadPull reads as an anonymous visitor would, so a fork that is private stays unnamed.
func (b *payloadBuilder) loadPull(ctx context.Context, row *models.Issue) (full rest.FullPullRequest, err error) {
	repo := access.Repo{Repo: b.repo}
	pull, err := b.pulls.Of(ctx, repo, row)
	if err != nil {
		return full, err
	}
	if full, err = b.shapes.FullPullRequest(ctx, repo, pull); err != nil || !slices.Contains(b.task.Names, "pull_request") {
		return full, err
	}
	return full, b.shapes.AddDiffAndMergeability(ctx, repo, pull, &full)
}

// loadEvent looks up what the event names. Of a label, milestone or team that is gone or renamed, it has what the event kept.
func (b *payloadBuilder) loadEvent(ctx context.Context, event *outbox.Event) (h loadedEvent, err error) {
	h.Event = event
	if h.IssuePayload, err = outbox.PayloadOf[events.IssuePayload](event); err != nil {
		return h, err
	}
	switch details := h.EventDetails; {
	case details.Label != "":
		found, err := db.Prepared[models.Label](ctx, b.p.DB, `SELECT * FROM labels WHERE repo_id = ?0 AND name = ?1`, b.repo.ID, details.Label)
		h.TriageChange.Label = new(b.shapes.Label(b.repo.FullName(), append(found, models.Label{Name: details.Label, Color: details.Color})[0]))
		return h, err
	case details.Milestone != "":
		found, err := db.Prepared[*models.Milestone](ctx, b.p.DB, `SELECT * FROM milestones WHERE repo_id = ?0 AND title = ?1`, b.repo.ID, details.Milestone)
		if h.TriageChange.Milestone = (&rest.Milestone{Title: details.Milestone}); len(found) > 0 {
			h.TriageChange.Milestone = b.shapes.Milestone(b.repo.FullName(), found[0])
		}
		return h, err
	case details.Team != "":
		org, slug, _ := strings.Cut(details.Team, "/")
		found, err := db.Prepared[models.Team](ctx, b.p.DB, `SELECT id, name FROM teams WHERE org_id = ?0 AND slug = ?1 AND NOT secret`, b.repo.OwnerOrgID, slug)
		team := append(found, models.Team{})[0]
		h.team = new(b.shapes.TeamName(org, team.ID, slug).WithName(team.Name))
		return h, err
	case h.AssigneeID != 0:
		user, err := b.user(ctx, h.AssigneeID)
		h.Assignee = &user
		return h, err
	}
	return h, nil
}

// is reports whether it is one of these events of the timeline.
func (h loadedEvent) is(kinds ...models.EventKind) bool {
	return slices.ContainsFunc(kinds, func(kind models.EventKind) bool { return h.Event.Kind == events.TimelineKind(kind) })
}

func (s *subject) undo(h loadedEvent) {
	switch issue := &s.issue; {
	case h.Event.Kind == events.IssueEdited:
		issue.Body = rest.OrNull(h.OldBody)
	case h.Event.Kind == events.CommentCreated:
		issue.Comments = max(issue.Comments-1, 0)
	case h.Event.Kind == events.CommentDeleted:
		issue.Comments++
	case h.is(models.EventRenamed):
		issue.Title = h.OldTitle
	case h.is(models.EventClosed, models.EventMerged):
		issue.State, issue.StateReason, issue.ClosedAt = models.Open, nil, rest.Time{}
		s.pull.Merged, s.pull.MergedAt, s.pull.MergedBy, s.pull.MergeCommitSHA = false, rest.Time{}, nil, nil
	case h.is(models.EventReopened):
		issue.State, issue.StateReason = models.Closed, nil
	case h.is(models.EventLocked, models.EventUnlocked):
		issue.Locked, issue.LockReason = h.is(models.EventUnlocked), nil
	case h.is(models.EventLabeled, models.EventUnlabeled):
		issue.Labels = toggle(issue.Labels, h.TriageChange.Label, h.is(models.EventUnlabeled))
	case h.is(models.EventAssigned, models.EventUnassigned):
		issue.Assignees = toggle(issue.Assignees, h.Assignee, h.is(models.EventUnassigned))
	case h.is(models.EventMilestoned):
		issue.Milestone = nil
	case h.is(models.EventDemilestoned):
		issue.Milestone = h.TriageChange.Milestone
	default:
		s.undoOnPull(h)
	}
}

func (s *subject) undoOnPull(h loadedEvent) {
	switch pull := &s.pull; {
	case h.is(models.EventReady, models.EventDrafted):
		pull.Draft = h.is(models.EventReady)
	case h.is(models.EventReviewRequested, models.EventRequestRemoved):
		pull.RequestedReviewers = toggle(pull.RequestedReviewers, h.Assignee, h.is(models.EventRequestRemoved))
		pull.RequestedTeams = toggle(pull.RequestedTeams, h.team, h.is(models.EventRequestRemoved))
	case h.is(models.EventBaseChanged):
		pull.Base.Ref, pull.Base.Label = h.OldBase, pull.Base.User.Login+":"+h.OldBase
	case h.is(models.EventPushed, models.EventForcePushed):
		pull.StatusesURL = strings.TrimSuffix(pull.StatusesURL, string(pull.Head.SHA)) + h.Before
		pull.Head.SHA, pull.Commits = git.ID(h.Before), max(pull.Commits-h.Commits, 0)
		pull.Additions, pull.Deletions, pull.ChangedFiles = nil, nil, nil
	}
}

// settle adds what undoing cannot know but the event itself does, and makes the issue and the pull request agree.
func (s *subject) settle() {
	issue, pull := &s.issue, &s.pull
	if len(s.later) > 0 {
		issue.UpdatedAt, pull.Mergeable, pull.MergeableState = rest.At(s.event.CreatedAt), nil, "unknown"
		switch {
		case s.event.is(models.EventClosed):
			issue.StateReason, issue.ClosedAt = rest.OrNull(s.event.Reason), issue.UpdatedAt
		case s.event.is(models.EventReopened):
			issue.StateReason = rest.OrNull(models.Reopened)
		case s.event.is(models.EventLocked):
			issue.LockReason = rest.OrNull(rest.LockReason(s.event.LockReason))
		case s.event.is(models.EventReviewRequested): // a review ends a request without an event
			pull.RequestedReviewers, pull.RequestedTeams = toggle(pull.RequestedReviewers, s.event.Assignee, true), toggle(pull.RequestedTeams, s.event.team, true)
		}
	}
	if issue.Assignee = nil; len(issue.Assignees) > 0 {
		issue.Assignee = &issue.Assignees[0]
	}
	if issue.PullRequest != nil {
		issue.Draft, issue.PullRequest.MergedAt = &pull.Draft, pull.MergedAt
		pull.IssueFields = issue.IssueFields
		pull.URL = issue.PullRequest.URL
	}
}

// toggle returns the list with the item or without it.
func toggle[Item comparable](list []Item, item *Item, with bool) []Item {
	if item == nil {
		return list
	}
	if list = slices.DeleteFunc(list, func(other Item) bool { return other == *item }); with {
		return append(list, *item)
	}
	return list
}
