// Package packing keeps repositories packed, so that fetches and pages stay quick however many pushes they have had.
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

// Service holds the two steps of the job.
type Service struct {
	p *platform.Platform
	// One repack at a time on a node, which leaves the queue's other workers to what people wait for.
	working sync.Mutex
}

// New returns the service.
func New(p *platform.Platform) *Service { return &Service{p: p} }

// Schedule handles events.MeasureRepo, which follows every push, fork and import.
func (s *Service) Schedule(ctx context.Context, tx *db.Tx, event *outbox.Event) error {
	if !s.p.Git.Repo(event.RepoID).WorthRepacking() {
		return nil
	}
	// One that is at work already may miss the last push, which the next push makes up for.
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
	if !folder.WorthRepacking() {
		return nil
	}
	if !s.working.TryLock() {
		return later(job.Event, errAnotherRepack)
	}
	defer s.working.Unlock()
	if err := folder.Repack(ctx); errors.Is(err, git.ErrRepackHeld) {
		return later(job.Event, err)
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

// later spreads out the many repacks of an import, the more widely the longer they have waited.
func later(event *outbox.Event, cause error) error {
	spread := min(max(time.Since(event.CreatedAt), time.Second), time.Minute)
	return &outbox.Later{Wait: rand.N(spread), Cause: cause, Routine: true}
}
