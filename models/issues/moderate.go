package issues

import (
	"context"
	"slices"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/text"
)

func LockReasons() []string { return []string{"off_topic", "too_heated", "resolved", "spam"} }

// Lock stops users without triage access from adding to the issues. The reason may be empty.
func (s *Service) Lock(ctx context.Context, repo access.Repo, numbers []int64, reason string) ([]Result, error) {
	return s.setLock(ctx, repo, numbers, models.EventLocked, reason)
}

func (s *Service) Unlock(ctx context.Context, repo access.Repo, numbers []int64) ([]Result, error) {
	return s.setLock(ctx, repo, numbers, models.EventUnlocked, "")
}

func (s *Service) setLock(ctx context.Context, repo access.Repo, numbers []int64, kind models.EventKind, typed string) ([]Result, error) {
	if err := repo.Check(access.Triage); err != nil {
		return nil, err
	}
	locked, reason := kind == models.EventLocked, text.Keyword(typed)
	if reason != "" && !slices.Contains(LockReasons(), reason) {
		return nil, models.Invalid(`%.30q is not a reason to lock. Use "off topic", "too heated", "resolved" or "spam".`, typed).On("reason")
	}
	return s.changeEach(ctx, repo, numbers, nil, func(_ context.Context, c *change, issue *models.IssueRow) (bool, error) {
		if issue.Locked == locked {
			return false, nil
		}
		issue.Locked, issue.LockReason = locked, reason
		c.addEvent(issue, timelineEvent{Kind: kind, Details: models.EventDetails{LockReason: reason}})
		return true, nil
	})
}

// SetPinned pins the issues above the repository's list, or unpins them.
func (s *Service) SetPinned(ctx context.Context, repo access.Repo, numbers []int64, pinned bool) ([]Result, error) {
	if err := repo.Check(access.ManageIssuesAndPulls); err != nil {
		return nil, err
	}
	return s.changeEach(ctx, repo, numbers, nil, func(ctx context.Context, c *change, issue *models.IssueRow) (bool, error) {
		if issue.Pinned() == pinned {
			return false, nil
		}
		if !pinned {
			issue.PinnedAt = time.Time{}
			c.addEvent(issue, timelineEvent{Kind: models.EventUnpinned})
			return true, nil
		}
		saved, err := c.tx.NewSelect().Table("issues").Where("repo_id = ? AND pinned_at IS NOT NULL", repo.ID).Count(ctx)
		if err != nil {
			return false, err
		}
		// c.updated holds the issues that this change has pinned but not yet saved.
		if int(saved)+len(c.updated) >= MaxPinned {
			return false, models.Conflict("%s can have only %d pinned issues. Unpin one first.", repo.FullName(), MaxPinned)
		}
		issue.PinnedAt = time.Now()
		c.addEvent(issue, timelineEvent{Kind: models.EventPinned})
		return true, nil
	})
}
