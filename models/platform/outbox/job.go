package outbox

import (
	"context"
	"time"

	"forge/models/platform/db"
)

const lockPollEvery = 50 * time.Millisecond

// Job is an event that a LongHandler is working on.
type Job struct {
	*Event

	db       *db.DB
	token    string
	short    []Handler
	finished bool
}

// Finish runs write and marks the event as done in one transaction, so those writes happen exactly once.
// It returns ErrLeaseLost, and writes nothing, if another worker has taken the job over.
func (j *Job) Finish(ctx context.Context, write func(context.Context, *db.Tx) error) error {
	err := j.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := write(ctx, tx); err != nil {
			return err
		}
		for _, handler := range j.short {
			if err := handler(ctx, tx, j.Event); err != nil {
				return err
			}
		}
		_, err := tx.NewUpdate().Model(j.Event).WherePK().Set("state = 'done', lease_until = NULL, lease_lock = NULL").Exec(ctx)
		return err
	})
	j.finished = j.finished || err == nil
	return err
}

// InTx runs write in a transaction if this worker still holds the lease, and leaves the event pending.
// A retry runs the handler from its start, so write must be idempotent or record its progress.
func (j *Job) InTx(ctx context.Context, write func(context.Context, *db.Tx) error) error {
	return j.db.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		held, err := db.Changed(tx.ExecContext(ctx,
			`SELECT FROM domain_events WHERE id = ? AND lease_token = ? AND state = 'pending' FOR UPDATE`, j.ID, j.token))
		if err != nil {
			return err
		}
		if !held {
			return ErrLeaseLost
		}
		if err := write(ctx, tx); err != nil {
			return err
		}
		// Extend the lease if it is about to expire: keepRenewing could not do so while this transaction had the row locked.
		_, err = tx.ExecContext(ctx, `UPDATE domain_events SET lease_until = clock_timestamp() + make_interval(secs => ?)
			WHERE id = ? AND lease_until < clock_timestamp() + make_interval(secs => ?)`, leaseDuration.Seconds(), j.ID, 2*renewEvery.Seconds())
		return err
	})
}

// Lock takes a named lock that is shared by the jobs of all nodes, and holds it until the lease ends.
// A job can hold one lock. Waiting for it uses no database connection.
func (j *Job) Lock(ctx context.Context, name string) error {
	for {
		locked, err := j.tryLock(ctx, name)
		if locked || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(lockPollEvery):
		}
	}
}

func (j *Job) tryLock(ctx context.Context, name string) (bool, error) {
	// If the lock's holder has an expired lease, revoke its job as well as the lock: it may be only slow, and must not write again.
	locked, err := db.Changed(j.db.ExecContext(ctx, `
		UPDATE domain_events SET lease_token = NULL, lease_until = NULL, lease_lock = NULL WHERE id = (
			SELECT id FROM domain_events WHERE lease_lock = ?0 AND `+notLeased+` FOR UPDATE SKIP LOCKED);
		UPDATE domain_events SET lease_lock = ?0 WHERE id = ?1 AND lease_token = ?2
			AND NOT EXISTS (SELECT FROM domain_events WHERE lease_lock = ?0 AND id <> ?1)`, name, j.ID, j.token))
	if db.Violates(err, "domain_events_lease_lock") {
		return false, nil
	}
	return locked, err
}
