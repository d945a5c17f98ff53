package outbox

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"forge/models/platform/db"
)

const (
	// leaseDuration is how long a dead worker's job waits until another worker takes it over.
	leaseDuration = 8 * time.Second
	renewEvery    = 2 * time.Second

	// notLeased is the SQL condition for an event that has no unexpired lease.
	notLeased = `(lease_until IS NULL OR lease_until < now())`
)

// ErrLeaseLost reports that another worker has taken the job over, or that its event was deleted.
var ErrLeaseLost = errors.New("the job's lease was lost")

// LongHandler handles an event whose work runs git or waits on another server. It holds a lease on the event instead of a
// database connection, and writes through Job.Finish or Job.InTx. Any other effect may happen twice.
type LongHandler func(ctx context.Context, job *Job) error

// HandleLong runs handler on the event, unless it is done, not yet due, or leased to another worker.
// If handler succeeds without calling Job.Finish, HandleLong marks the event as done.
// Any extra Handlers (short) run in the transaction that marks the event as done.
func (o *Outbox) HandleLong(ctx context.Context, id int64, handler LongHandler, short ...Handler) error {
	job, err := o.lease(ctx, id)
	if job == nil {
		return err
	}
	job.short = short
	work, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go job.keepRenewing(work, stop)

	err = catchPanic(func() error { return handler(work, job) })
	if err == nil && !job.finished {
		err = job.Finish(work, func(context.Context, *db.Tx) error { return nil })
	}
	if err == nil {
		return nil
	}
	if errors.Is(err, ErrLeaseLost) || errors.Is(context.Cause(work), ErrLeaseLost) {
		return ErrLeaseLost
	}
	stop(nil)
	if shuttingDown(ctx) {
		return errors.Join(err, job.release(context.WithoutCancel(ctx)))
	}
	return o.recordFailure(context.WithoutCancel(ctx), job.Event, job.token, err)
}

// lease claims the event, or returns nil if it cannot. Sweep returns the event again as soon as the lease expires.
func (o *Outbox) lease(ctx context.Context, id int64) (*Job, error) {
	token := rand.Text()
	var claimed []*Event
	err := o.db.NewRaw(`
		UPDATE domain_events SET lease_token = ?1, lease_lock = NULL,
			lease_until = now() + make_interval(secs => ?2), offer_at = now() + make_interval(secs => ?2)
		WHERE id = (
			SELECT id FROM domain_events WHERE id = ?0 AND state = 'pending' AND run_at <= now() AND `+notLeased+` FOR UPDATE SKIP LOCKED)
		RETURNING `+handlerColumns, id, token, leaseDuration.Seconds()).Scan(ctx, &claimed)
	if err != nil || len(claimed) == 0 {
		return nil, err
	}
	return &Job{Event: claimed[0], db: o.db, token: token}, nil
}

// keepRenewing renews the lease until ctx is cancelled, and cancels the job if another worker has taken it over.
// The job continues while the database is down. If the job is taken over meanwhile, its writes fail.
func (j *Job) keepRenewing(ctx context.Context, lost context.CancelCauseFunc) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(renewEvery):
		}
		held, err := j.renew(ctx)
		if err == nil && !held {
			lost(ErrLeaseLost)
		}
	}
}

// renew extends the lease. It skips the row while the job's own transaction has it locked, since that lock also excludes other workers.
func (j *Job) renew(ctx context.Context) (held bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, leaseDuration)
	defer cancel()
	err = j.db.NewRaw(`
		WITH renewed AS (
			UPDATE domain_events SET lease_until = now() + make_interval(secs => ?2), offer_at = now() + make_interval(secs => ?2)
			WHERE id = (SELECT id FROM domain_events WHERE id = ?0 AND lease_token = ?1 AND lease_until IS NOT NULL FOR UPDATE SKIP LOCKED))
		SELECT EXISTS (SELECT FROM domain_events WHERE id = ?0 AND lease_token = ?1)`, j.ID, j.token, leaseDuration.Seconds()).Scan(ctx, &held)
	return held, err
}

// release ends the lease, so that another worker can take the job at once. It does not count an attempt.
func (j *Job) release(ctx context.Context) error {
	_, err := j.db.NewUpdate().Model(j.Event).WherePK().Where("lease_token = ?", j.token).
		Set("lease_token = NULL, lease_until = NULL, lease_lock = NULL, offer_at = now()").Exec(ctx)
	return err
}
