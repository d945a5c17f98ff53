package issues

import (
	"context"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
)

// Delete permanently deletes an issue with its comments, versions, timeline and notifications. Its number is never reused.
func (s *Service) Delete(ctx context.Context, repo access.Repo, number int64) error {
	return s.changeToErase(ctx, repo, number, func(ctx context.Context, c *change, issue *models.IssueRow) error {
		if err := CheckDelete(repo, issue); err != nil {
			return err
		}
		gone := deletion{authorID: issue.AuthorID, until: time.Now()}
		if err := c.eraseText(ctx, issue, gone, func() error { return c.deleteIssue(ctx, issue) }); err != nil {
			return err
		}
		c.publish(issue, events.IssueDeleted, events.IssuePayload{AuthorID: issue.AuthorID, WrittenAt: issue.CreatedAt, State: issue.State})
		return audit.RecordOnRepo(ctx, c.tx, repo, events.IssueDeleted, "deleted the issue %s", issue.Ref())
	})
}

// deleteIssue deletes the issue's rows, and removes it from the timelines of issues that it referenced or that are its duplicates.
func (c *change) deleteIssue(ctx context.Context, issue *models.IssueRow) error {
	var others []int64
	err := c.tx.NewSelect().Table("issue_events").Column("issue_id").Where("source_issue_id = ?", issue.ID).Scan(ctx, &others)
	if err != nil {
		return err
	}
	for _, id := range others {
		c.signals[id] = true
	}
	// The labels are deleted before the issue, because their trigger updates the issue's row.
	_, err = c.tx.ExecContext(ctx, `
		INSERT INTO issue_redirects (repo_id, number) SELECT repo_id, number FROM issues WHERE id = ?0;
		DELETE FROM issue_events WHERE source_issue_id = ?0 AND kind = 'referenced';
		DELETE FROM issue_labels WHERE issue_id = ?0;
		DELETE FROM issues WHERE id = ?0`, issue.ID)
	return err
}

// DeleteComment permanently deletes a comment with its history, reactions and mentions. Its references stay on other timelines.
func (s *Service) DeleteComment(ctx context.Context, repo access.Repo, number, id int64) error {
	return s.changeToErase(ctx, repo, number, func(ctx context.Context, c *change, issue *models.IssueRow) error {
		comment, err := findComment(ctx, c.tx, repo, issue, id)
		if err != nil {
			return err
		}
		if err := checkDeleteComment(repo, comment); err != nil {
			return err
		}
		issue.Comments--
		c.updated[issue.ID] = true
		c.publish(issue, events.CommentDeleted, events.IssuePayload{
			EventDetails: models.EventDetails{ReviewID: comment.ReviewID},
			CommentID:    id, ThreadID: comment.ThreadID, AuthorID: comment.AuthorID, WrittenAt: comment.CreatedAt,
		})
		return c.eraseText(ctx, issue, deletion{authorID: comment.AuthorID, since: comment.CreatedAt, until: time.Now()}, func() error {
			_, err := c.tx.NewDelete().Model(comment).WherePK().Exec(ctx)
			return err
		})
	})
}

// DeleteDismissalReason permanently deletes the reason that was given for dismissing a review. The review stays dismissed.
// Only administrators and the user who dismissed it may do this.
func (s *Service) DeleteDismissalReason(ctx context.Context, repo access.Repo, number, reviewID int64) error {
	return s.changeToErase(ctx, repo, number, func(ctx context.Context, c *change, issue *models.IssueRow) error {
		var dismissal struct {
			ID, ActorID int64
			CreatedAt   time.Time
			HasReason   bool
		}
		err := c.tx.NewSelect().Table("issue_events").ColumnExpr("id, actor_id, created_at, details ->> 'note' IS NOT NULL AS has_reason").
			Where("issue_id = ? AND kind = ?", issue.ID, models.EventReviewDismissed).
			Where("(details ->> 'review_id')::bigint = ?", reviewID).Scan(ctx, &dismissal)
		if err != nil {
			return db.IfMissing(err, models.NotFound("%s has no dismissed review %d.", issue.Ref(), reviewID))
		}
		if !MayDeleteVersions(repo, dismissal.ActorID) {
			return models.Forbidden("Only whoever dismissed the review, or someone with admin access, can delete the reason.")
		}
		if !dismissal.HasReason {
			return nil
		}
		gone := deletion{authorID: dismissal.ActorID, since: dismissal.CreatedAt, until: dismissal.CreatedAt}
		err = c.eraseText(ctx, issue, gone, func() error {
			_, err := c.tx.NewUpdate().Table("issue_events").Set("details = details - 'note'").Where("id = ?", dismissal.ID).Exec(ctx)
			return err
		})
		if err != nil {
			return err
		}
		return audit.RecordOnRepo(ctx, c.tx, repo, events.VersionDeleted, "deleted the reason for dismissing review %d of %s", reviewID, issue.Ref())
	})
}
