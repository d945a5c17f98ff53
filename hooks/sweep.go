package hooks

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"forge/models"
)

const keepPushesFor = 30 * 24 * time.Hour

// Sweep finishes what crashes cut short: it settles the pushes whose writer is
// dead, and removes their locks and the repositories that were made in vain.
func (s *Service) Sweep(ctx context.Context) error {
	return errors.Join(s.core.Repos.SweepCreations(ctx), s.settleAbandoned(ctx), s.clearAbandoned(ctx))
}

func (s *Service) settleAbandoned(ctx context.Context) error {
	var open []models.Push
	if err := s.core.DB.NewSelect().Model(&open).ExcludeColumn("known").Where("state = 'received'").Order("id").Scan(ctx); err != nil {
		return err
	}
	var faults error
	for i := range open {
		alive, err := s.core.Git.Alive(open[i].Writer)
		if err == nil && !alive {
			err = s.settleLate(ctx, &open[i])
		}
		if err != nil {
			faults = errors.Join(faults, fmt.Errorf("settle push %d: %w", open[i].ID, err))
		}
	}
	return faults
}

func (s *Service) clearAbandoned(ctx context.Context) error {
	interrupted, err := s.core.Git.Interrupted()
	if err != nil {
		return err
	}
	provisional, err := s.core.Repos.Provisional(ctx)
	if err != nil {
		return err
	}
	var faults error
	for _, id := range slices.Concat(interrupted, provisional) {
		folder := s.core.Git.Repo(id)
		writing, err := folder.Writing()
		if err == nil && !writing {
			err = s.core.Repos.DiscardProvisional(ctx, id)
		}
		if err == nil {
			err = folder.Recover()
		}
		if err != nil {
			faults = errors.Join(faults, fmt.Errorf("recover repository %d: %w", id, err))
		}
	}
	return faults
}

// Prune removes old records. It keeps those that an open push of the same repository may be settled against,
// and those whose refs pruning has not yet found on disk.
func (s *Service) Prune(ctx context.Context) error {
	_, err := s.core.DB.NewDelete().Model((*models.Push)(nil)).Where("checked AND settled_at < ?", time.Now().Add(-keepPushesFor)).
		Where("repo_id NOT IN (SELECT repo_id FROM pushes WHERE state = 'received')").Exec(ctx)
	return errors.Join(err, s.core.Git.ClearTemp())
}
