package issues

import (
	"context"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/markup"
	"forge/models/platform/outbox"
)

// Work is one transaction on a pull request, which holds the lock on its repository's issues. Package pulls
// does its own part through Tx, and the part that issues have too through the methods. It checks the rights.
type Work struct {
	Tx    *db.Tx
	Issue *models.IssueRow

	c     *change
	quota *quotaUse
}

// Audience is what the outbox learns of an event beside its details.
type Audience struct {
	Reviewers, Mentioned []int64
	CommentID            int64
}

// Work runs apply on the numbered pull request. texts are those that it may publish.
func (s *Service) Work(ctx context.Context, repo access.Repo, number int64, texts []Text, apply func(context.Context, *Work) error) error {
	references := slices.Concat(collect.Map(texts, func(text Text) []markup.Reference { return text.parsed.references })...)
	quota := s.commentQuota(repo)
	return quota.refundOnError(ctx, s.changeOne(ctx, repo, number, references, func(ctx context.Context, c *change, issue *models.IssueRow) error {
		return apply(ctx, &Work{Tx: c.tx, Issue: issue, c: c, quota: quota})
	}))
}

// CreatePull is Create for a pull request. attach stores the rest of it.
func (s *Service) CreatePull(ctx context.Context, repo access.Repo, typed NewIssue, isDraft bool, attach func(context.Context, *Work) error) (*models.Issue, error) {
	created, err := s.create(ctx, repo, typed, models.KindPR, isDraft, func(ctx context.Context, c *change, issue *models.IssueRow) error {
		c.queueRefresh(issue, events.Refresh{})
		return attach(ctx, &Work{Tx: c.tx, Issue: issue, c: c})
	})
	if err != nil {
		return nil, err
	}
	return s.Get(ctx, repo, created.Number)
}

// EditPull is Edit for a pull request. apply makes the rest of the change, in the same transaction.
func (s *Service) EditPull(ctx context.Context, repo access.Repo, number int64, edit Edit, apply func(context.Context, *Work) error) error {
	quota := s.commentQuota(repo)
	_, err := s.edit(ctx, repo, number, edit, func(ctx context.Context, c *change, issue *models.IssueRow) error {
		return apply(ctx, &Work{Tx: c.tx, Issue: issue, c: c, quota: quota})
	})
	return quota.refundOnError(ctx, err)
}

// queueRefresh has a job compare a pull request with its branches, which move unwatched while it is not open.
func (c *change) queueRefresh(issue *models.IssueRow, why events.Refresh) {
	c.events = append(c.events, events.Refreshing(issue.RepoID, issue.ID, why))
}

// Log puts an event on the timeline, and announces it. personID is whom it is about, or 0.
func (w *Work) Log(kind models.EventKind, details models.EventDetails, personID int64, audience Audience) {
	w.c.addEvent(w.Issue, timelineEvent{Kind: kind, Details: details, AssigneeID: personID, Audience: audience})
}

// Announce tells the outbox and open pages of a change that the timeline does not show.
func (w *Work) Announce(kind outbox.Kind, payload events.IssuePayload) {
	w.c.publish(w.Issue, kind, payload)
}
