package packing

import (
	"context"
	"errors"
	"time"

	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
)

// KeepUnreachableFor is how long an object stays after it has become unreachable.
const KeepUnreachableFor = 30 * 24 * time.Hour

// prunesPerRound spreads the first pruning of a large installation over hours.
const prunesPerRound = 50

// dueForPruning selects the repositories to prune, each at most once a day. A repository is due if it was pushed to, or if an
// unreachable object's retention period has ended. It is also due every 30 days, since a rejected push or a pull request's
// test merge leaves objects behind without moving a ref.
const dueForPruning = `
	SELECT r.id FROM repos r LEFT JOIN repo_pruning p ON p.repo_id = r.id, coalesce(p.scheduled_at, r.created_at) AS last
	WHERE NOT r.provisional AND last < now() - interval '1 day' AND (r.pushed_at > last OR last < ?0 OR p.repo_id IS NULL
		OR EXISTS (SELECT FROM unreachable_objects WHERE repo_id = r.id AND found_at < ?0))
	ORDER BY last LIMIT ?1`

// SchedulePrunes queues a prune job for up to prunesPerRound of the repositories that are due.
func (s *Service) SchedulePrunes(ctx context.Context) error {
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		var ids []int64
		err := tx.NewRaw(`INSERT INTO repo_pruning (repo_id, scheduled_at) SELECT id, now() FROM (`+dueForPruning+`) due
			ON CONFLICT (repo_id) DO UPDATE SET scheduled_at = now() RETURNING repo_id`,
			time.Now().Add(-KeepUnreachableFor), prunesPerRound).Scan(ctx, &ids)
		if err != nil {
			return err
		}
		return s.p.Outbox.Record(ctx, tx, collect.Map(ids, func(id int64) outbox.Event {
			return outbox.Event{Kind: events.PruneRepo, Queue: outbox.Slow, RepoID: id}
		})...)
	})
}

// PruneJob handles events.PruneRepo.
func (s *Service) PruneJob(ctx context.Context, job *outbox.Job) error {
	why, err := outbox.PayloadOf[events.Prune](job.Event)
	if err != nil {
		return err
	}
	if !s.working.TryLock() {
		return postpone(job.Event, errAnotherRepack)
	}
	defer s.working.Unlock()
	err = s.Prune(ctx, job.RepoID, why)
	if errors.Is(err, git.ErrWritesInProgress) || errors.Is(err, git.ErrReachableAgain) {
		return postpone(job.Event, err)
	}
	return err
}
