// Package packing repacks repositories so that fetches and pages stay fast, and prunes their unreachable objects.
package packing

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"forge/models/events"
	"forge/models/platform"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
)

var errAnotherRepack = errors.New("this node is repacking another repository")

// Service schedules and runs the repack and prune jobs.
type Service struct {
	p *platform.Platform
	// working allows one repack or prune at a time per node, so that the queue's other workers stay free for jobs that users wait for.
	working sync.Mutex
}

func New(p *platform.Platform) *Service { return &Service{p: p} }

// Schedule queues a repack if the repository needs one. It handles events.MeasureRepo, which follows every push, fork and import.
func (s *Service) Schedule(ctx context.Context, tx *db.Tx, event *outbox.Event) error {
	if !s.p.Git.Repo(event.RepoID).NeedsRepack() {
		return nil
	}
	// Queue nothing if a repack is pending. If that repack is already running it may miss this push, but the next push queues another.
	waiting, err := tx.NewSelect().Model((*outbox.Event)(nil)).
		Where("state = 'pending' AND queue = ? AND kind = ? AND repo_id = ?", outbox.Slow, events.RepackRepo, event.RepoID).Exists(ctx)
	if err != nil || waiting {
		return err
	}
	return s.p.Outbox.Record(ctx, tx, outbox.Event{Kind: events.RepackRepo, Queue: outbox.Slow, RepoID: event.RepoID})
}

// Repack handles events.RepackRepo.
func (s *Service) Repack(ctx context.Context, job *outbox.Job) error {
	folder := s.p.Git.Repo(job.RepoID)
	if !folder.NeedsRepack() {
		return nil
	}
	if !s.working.TryLock() {
		return postpone(job.Event, errAnotherRepack)
	}
	defer s.working.Unlock()
	if err := folder.Repack(ctx); errors.Is(err, git.ErrRepackLocked) {
		return postpone(job.Event, err)
	} else if err != nil {
		return err
	}
	size, err := folder.DiskSize()
	if err != nil {
		return err
	}
	return job.Finish(ctx, func(ctx context.Context, tx *db.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE repos SET size_bytes = ? WHERE id = ?`, size, job.RepoID)
		return err
	})
}

// postpone retries a job after a random delay that grows with the job's age. This spreads out the many repacks of an import.
func postpone(event *outbox.Event, cause error) error {
	spread := min(max(time.Since(event.CreatedAt), time.Second), time.Minute)
	return &outbox.RetryLater{Wait: rand.N(spread), Cause: cause, Routine: true}
}
