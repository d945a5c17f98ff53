package issues

import (
	"context"
	"time"

	"forge/models"
	"forge/models/access"
)

// SetPinned puts the issues above the repository's list, or takes them down.
func (s *Service) SetPinned(ctx context.Context, repo access.Repo, numbers []int64, pinned bool) (results []Result, err error) {
	if err := repo.Check(access.Manage); err != nil {
		return nil, err
	}
	err = s.change(ctx, repo, nil, func(ctx context.Context, c *change) error {
		count, err := c.tx.NewSelect().Table("issues").Where("repo_id = ? AND pinned_at IS NOT NULL", repo.ID).Count(ctx)
		if err != nil {
			return err
		}
		results, err = c.applyToEach(ctx, numbers, func(issue *models.IssueRow) (bool, error) {
			switch {
			case issue.Pinned() == pinned:
				return false, nil
			case !pinned:
				issue.PinnedAt = time.Time{}
				c.addEvent(issue, timelineEvent{Kind: models.EventUnpinned})
			case count >= MaxPinned:
				return false, models.Conflict("%s can have only %d pinned issues. Unpin one first.", repo.FullName(), MaxPinned)
			default:
				issue.PinnedAt, count = time.Now(), count+1
				c.addEvent(issue, timelineEvent{Kind: models.EventPinned})
			}
			return true, nil
		})
		return err
	})
	return results, err
}
