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

// DeleteDismissalReason deletes for good the reason that was given for dismissing a review, which stays dismissed.
// Whoever dismissed it may, and administrators.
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
