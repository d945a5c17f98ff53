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

// PullTx is a transaction on one pull request. It holds the lock on the repository's issues.
// Package pulls checks permissions, writes its own tables through Tx, and adds comments and events through PullTx's methods.
type PullTx struct {
	Tx    *db.Tx
	Issue *models.IssueRow

	c     *change
	quota *quotaUse
}

// Audience holds the users to notify of an event, and the comment that their notification links to.
type Audience struct {
	Reviewers, Mentioned []int64
	CommentID            int64
}

// ChangePull runs apply in a transaction on the numbered pull request.
// Pass in every text that apply will store, so that the issues referenced in those texts are locked first.
func (s *Service) ChangePull(ctx context.Context, repo access.Repo, number int64, texts []ParsedText, apply func(context.Context, *PullTx) error) error {
	references := slices.Concat(collect.Map(texts, func(text ParsedText) []markup.Reference { return text.parsed.references })...)
	quota := s.commentQuota(repo)
	err := s.changeOne(ctx, repo, number, references, func(ctx context.Context, c *change, issue *models.IssueRow) error {
		return apply(ctx, &PullTx{Tx: c.tx, Issue: issue, c: c, quota: quota})
	})
	return quota.refundOnError(ctx, err)
}

// CreatePull is Create for a pull request. attach stores the pull request's own rows in the same transaction.
func (s *Service) CreatePull(ctx context.Context, repo access.Repo, typed NewIssue, isDraft bool,
	attach func(context.Context, *PullTx) error,
) (*models.Issue, error) {
	created, err := s.create(ctx, repo, typed, models.KindPR, isDraft, func(ctx context.Context, c *change, issue *models.IssueRow) error {
		c.queueRefresh(issue, events.Refresh{})
		return attach(ctx, &PullTx{Tx: c.tx, Issue: issue, c: c})
	})
	if err != nil {
		return nil, err
	}
	return s.Get(ctx, repo, created.Number)
}

// EditPull is Edit for a pull request. apply makes the changes specific to pull requests, in the same transaction.
func (s *Service) EditPull(ctx context.Context, repo access.Repo, number int64, edit Edit, apply func(context.Context, *PullTx) error) error {
	quota := s.commentQuota(repo)
	_, err := s.edit(ctx, repo, number, edit, func(ctx context.Context, c *change, issue *models.IssueRow) error {
		return apply(ctx, &PullTx{Tx: c.tx, Issue: issue, c: c, quota: quota})
	})
	return quota.refundOnError(ctx, err)
}

// queueRefresh queues a job that compares a pull request with its branches.
// Pushes update only open pull requests, so a new or reopened one may have missed a push.
func (c *change) queueRefresh(issue *models.IssueRow, why events.Refresh) {
	c.events = append(c.events, events.NewRefreshPull(issue.RepoID, issue.ID, why))
}

// AddEvent adds an event to the timeline, and publishes it. personID is the user the event is about, such as a reviewer, or 0.
func (w *PullTx) AddEvent(kind models.EventKind, details models.EventDetails, personID int64, audience Audience) {
	w.c.addEvent(w.Issue, timelineEvent{Kind: kind, Details: details, AssigneeID: personID, Audience: audience})
}

// PublishEvent publishes an event that does not appear on the timeline.
func (w *PullTx) PublishEvent(kind outbox.Kind, payload events.IssuePayload) {
	w.c.publish(w.Issue, kind, payload)
}
