package refs

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"forge/models"
)

const keepPushesFor = 30 * 24 * time.Hour

// Sweep cleans up after crashes. It settles the pushes whose process has died, removes their lock files,
// and removes the repositories that were created for a push that moved no ref.
func (s *Service) Sweep(ctx context.Context) error {
	return errors.Join(s.repos.SweepCreations(ctx), s.settleAbandoned(ctx), s.clearAbandoned(ctx))
}

func (s *Service) settleAbandoned(ctx context.Context) error {
	var open []models.Push
	if err := s.p.DB.NewSelect().Model(&open).ExcludeColumn("known").Where("state = 'received'").Order("id").Scan(ctx); err != nil {
		return err
	}
	var failures error
	for i := range open {
		alive, err := s.p.Git.WriteInProgress(open[i].Writer)
		if err == nil && !alive {
			err = s.settleFromDisk(ctx, &open[i])
		}
		if err != nil {
			failures = errors.Join(failures, fmt.Errorf("settle push %d: %w", open[i].ID, err))
		}
	}
	return failures
}

func (s *Service) clearAbandoned(ctx context.Context) error {
	interrupted, err := s.p.Git.InterruptedRepos()
	if err != nil {
		return err
	}
	provisional, err := s.repos.ProvisionalIDs(ctx)
	if err != nil {
		return err
	}
	var failures error
	for _, id := range slices.Concat(interrupted, provisional) {
		folder := s.p.Git.Repo(id)
		writing, err := folder.HasActiveWrite()
		if err == nil && !writing {
			err = s.repos.DiscardProvisional(ctx, id)
		}
		if err == nil {
			err = folder.Recover()
		}
		if err != nil {
			failures = errors.Join(failures, fmt.Errorf("recover repository %d: %w", id, err))
		}
	}
	return failures
}

// Prune deletes old push rows and temporary files. It keeps all rows of a repository with an unsettled push, since settling
// reads them. It also keeps any row that package packing has not yet checked against the refs on disk.
func (s *Service) Prune(ctx context.Context) error {
	_, err := s.p.DB.NewDelete().Model((*models.Push)(nil)).Where("checked AND settled_at < ?", time.Now().Add(-keepPushesFor)).
		Where("repo_id NOT IN (SELECT repo_id FROM pushes WHERE state = 'received')").Exec(ctx)
	return errors.Join(err, s.p.Git.ClearTemp())
}
