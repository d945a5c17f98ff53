package issues

import (
	"context"
	"slices"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/text"
)

// LockReasons returns the valid reasons for locking an issue.
func LockReasons() []string { return []string{"off_topic", "too_heated", "resolved", "spam"} }

// Lock stops users without triage access from adding to the issues. The reason may be empty.
func (s *Service) Lock(ctx context.Context, repo access.Repo, numbers []int64, reason string) ([]Result, error) {
	return s.setLock(ctx, repo, numbers, models.EventLocked, reason)
}

// Unlock undoes Lock.
func (s *Service) Unlock(ctx context.Context, repo access.Repo, numbers []int64) ([]Result, error) {
	return s.setLock(ctx, repo, numbers, models.EventUnlocked, "")
}

func (s *Service) setLock(ctx context.Context, repo access.Repo, numbers []int64, kind models.EventKind, typed string) (results []Result, err error) {
	if err := repo.Check(access.Triage); err != nil {
		return nil, err
	}
	locked, reason := kind == models.EventLocked, text.Keyword(typed)
	if reason != "" && !slices.Contains(LockReasons(), reason) {
		return nil, models.Invalid(`%.30q is not a reason to lock. Use "off topic", "too heated", "resolved" or "spam".`, typed).On("reason")
	}
	err = s.change(ctx, repo, nil, func(ctx context.Context, c *change) (err error) {
		results, err = c.applyToEach(ctx, numbers, func(issue *models.IssueRow) (bool, error) {
			if issue.Locked == locked {
				return false, nil
			}
			issue.Locked, issue.LockReason = locked, reason
			c.addEvent(issue, timelineEvent{Kind: kind, Details: models.EventDetails{LockReason: reason}})
			return true, nil
		})
		return err
	})
	return results, err
}

// SetPinned pins the issues above the repository's list, or unpins them.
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
