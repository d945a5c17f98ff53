package pulls

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/db"
	"forge/models/platform/text"
)

// Dismiss makes an approval or a request for changes count no more, and says why on the timeline.
func (s *Service) Dismiss(ctx context.Context, repo access.Repo, number, reviewID int64, reason string) error {
	if err := repo.Check(access.Manage); err != nil {
		return err
	}
	reason, err := text.RequiredLine("reason", strings.TrimSpace(reason), s.p.Limits.TitleChars)
	if err != nil {
		return err
	}
	return s.work(ctx, repo, number, nil, func(ctx context.Context, w *issues.Work) error {
		if err := checkOpen(w.Issue); err != nil {
			return err
		}
		var review Review
		err := w.Tx.NewUpdate().Model(&review).Set("dismissed = true").
			Where("issue_id = ? AND id = ? AND verdict <> 'commented' AND NOT dismissed", w.Issue.ID, reviewID).Returning("*").Scan(ctx, &review)
		if err != nil {
			return db.IfMissing(err, models.NotFound("%s has no review %d that approves or requests changes. It may be dismissed already.", w.Issue.Ref(), reviewID))
		}
		w.Log(models.EventReviewDismissed, models.EventDetails{ReviewID: reviewID, Verdict: review.Verdict, Note: reason}, review.AuthorID, issues.Audience{})
		return nil
	})
}
