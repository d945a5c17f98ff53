package outbox

import (
	"context"
	"time"

	"forge/models/platform/db"
)

const (
	// requeueAfter is how long an enqueued event may stay pending before Sweep assumes that its queue entry was lost.
	requeueAfter  = 5 * time.Second
	wakeUpBuffer  = 4096
	doneRetention = 7 * 24 * time.Hour
)

// Outbox records events and hands them to workers. PostgreSQL is the only record of pending work.
// A queue entry just wakes a worker, and may be lost.
type Outbox struct {
	db      *db.DB
	wakeUps chan WakeUp
}

// WakeUp names an event that is ready to be handled.
type WakeUp struct {
	ID    int64
	Queue Queue
}

func New(database *db.DB) *Outbox {
	return &Outbox{db: database, wakeUps: make(chan WakeUp, wakeUpBuffer)}
}

// Record stores events in the transaction of the change that caused them, and sets their ID and HasWebhook.
func (o *Outbox) Record(ctx context.Context, tx *db.Tx, events ...Event) error {
	if len(events) == 0 {
		return nil
	}
	now := time.Now()
	for i := range events {
		event := &events[i]
		if event.Queue == "" {
			event.Queue = Quick
		}
		event.OfferAt = event.RunAt
		if !event.RunAt.After(now) {
			event.OfferAt = now.Add(requeueAfter)
		}
	}
	if _, err := tx.NewInsert().Model(&events).Returning("id, " + hasWebhookSQL).Exec(ctx); err != nil {
		return err
	}
	var needSnapshot []int64
	for _, event := range events {
		if event.HasWebhook {
			needSnapshot = append(needSnapshot, event.ID)
		}
	}
	if len(needSnapshot) > 0 {
		// Take snapshots just before the commit, so every event shows the final state. As on GitHub, a new issue then has its labels.
		tx.BeforeCommit(func(ctx context.Context) error { return storeSnapshots(ctx, tx, needSnapshot) })
	}
	tx.AfterCommit(func() {
		for _, event := range events {
			if !event.RunAt.After(now) {
				o.wake(WakeUp{event.ID, event.Queue})
			}
		}
	})
	return nil
}

// MarkDone marks a job as done because the caller has done its work. It leaves the job alone if a worker has already claimed it.
func (o *Outbox) MarkDone(ctx context.Context, id int64) error {
	_, err := o.db.ExecContext(ctx, `UPDATE domain_events SET state = 'done' WHERE id = (
		SELECT id FROM domain_events WHERE id = ? AND state = 'pending' AND `+notLeased+` FOR UPDATE SKIP LOCKED)`, id)
	return err
}

// wake never blocks. If the buffer is full, the event waits for Sweep.
func (o *Outbox) wake(wakeUp WakeUp) {
	select {
	case o.wakeUps <- wakeUp:
	default:
	}
}

// WakeUps returns the channel of the events that this node has committed and should enqueue.
func (o *Outbox) WakeUps() <-chan WakeUp { return o.wakeUps }

// Sweep returns up to limit due events that may be missing from the queue.
// It selects by state instead of resuming from the last id seen, since ids are not in commit order.
func (o *Outbox) Sweep(ctx context.Context, queue Queue, limit int) (due []WakeUp, err error) {
	err = o.db.NewRaw(`
		UPDATE domain_events SET offer_at = now() + make_interval(secs => ?) WHERE id = ANY (ARRAY(
			SELECT id FROM domain_events WHERE state = 'pending' AND offer_at <= now() AND queue = ?
			ORDER BY offer_at LIMIT ? FOR UPDATE SKIP LOCKED))
		RETURNING id, queue`, requeueAfter.Seconds(), queue, limit).Scan(ctx, &due)
	return due, err
}

// Prune deletes the handled events that are older than doneRetention.
func (o *Outbox) Prune(ctx context.Context) error {
	_, err := o.db.NewDelete().Model((*Event)(nil)).Where("state = 'done' AND run_at < ?", time.Now().Add(-doneRetention)).Exec(ctx)
	return err
}

// ClaimPeriod reports whether the periodic job is due. It returns true to only one caller in each period, across all nodes.
func (o *Outbox) ClaimPeriod(ctx context.Context, job string, period time.Duration) (bool, error) {
	return db.Changed(o.db.ExecContext(ctx, `
		INSERT INTO schedules VALUES (?, now() + make_interval(secs => ?))
		ON CONFLICT (name) DO UPDATE SET due_at = excluded.due_at WHERE schedules.due_at <= now()`, job, period.Seconds()))
}
