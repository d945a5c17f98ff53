package outbox

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"runtime/debug"
	"strings"
	"time"

	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/git"
)

// maxAttempts spans about half an hour, since the wait doubles from a second.
const maxAttempts = 12

// diskFullWait comes between attempts that do not count, since the event is not at fault.
const diskFullWait = 5 * time.Second

// Handler does what follows from an event. What it writes through tx commits
// exactly once; anything else that it does may happen twice. Work that runs git
// or waits on another server is for a LongHandler.
type Handler func(ctx context.Context, tx *db.Tx, event *Event) error

// Later is returned by a handler that cannot go on yet, such as while a mail
// server is down. The event runs again after Wait, and is never set aside for it.
type Later struct {
	Wait    time.Duration
	Cause   error
	Routine bool // nothing is wrong, so it is not logged
}

func (l *Later) Error() string { return fmt.Sprintf("trying again in %s: %v", l.Wait, l.Cause) }
func (l *Later) Unwrap() error { return l.Cause }

// Handle runs handler on the event, unless it is done, not due, or with another
// worker. The claim is a row lock, so it ends with a worker that dies.
func (o *Outbox) Handle(ctx context.Context, id int64, handler Handler) error {
	event := new(Event)
	err := o.db.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		*event = Event{}
		err := tx.NewRaw(`
			UPDATE domain_events SET state = 'done' WHERE id = (
				SELECT id FROM domain_events WHERE id = ? AND state = 'pending' AND run_at <= now() FOR UPDATE SKIP LOCKED)
			RETURNING id, kind, queue, actor_id, org_id, repo_id, issue_id, payload - 'snapshot' AS payload,
				state, attempts, last_error, created_at, run_at, offer_at`, id).Scan(ctx, event)
		if errors.Is(err, sql.ErrNoRows) {
			return nil
		}
		if err != nil {
			return err
		}
		return catchPanic(func() error { return handler(ctx, tx, event) })
	})
	if err == nil || event.ID == 0 || shuttingDown(ctx) {
		return err
	}
	return o.recordFailure(context.WithoutCancel(ctx), event, "", err)
}

// shuttingDown reports whether the worker is shutting down, which does not count against the event as a timeout does.
func shuttingDown(ctx context.Context) bool { return errors.Is(ctx.Err(), context.Canceled) }

func catchPanic(run func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return run()
}

// recordFailure schedules the next attempt, or sets the event aside after the last, and returns the cause.
// leaseToken is empty for a short job.
func (o *Outbox) recordFailure(ctx context.Context, event *Event, leaseToken string, cause error) error {
	state, attempts, wait := Pending, event.Attempts+1, time.Second<<event.Attempts
	if later, ok := errors.AsType[*Later](cause); ok {
		attempts, wait = event.Attempts, later.Wait
	} else if errors.Is(cause, git.ErrHeld) {
		attempts, wait = event.Attempts, time.Minute
	} else if errs.DiskFull(cause) {
		attempts, wait = event.Attempts, diskFullWait
	} else if attempts >= maxAttempts {
		state = Failed
	}
	_, err := o.db.NewUpdate().Model(event).WherePK().Where("state = 'pending' AND ? IN ('', lease_token)", leaseToken).
		Set("lease_token = NULL, lease_until = NULL, lease_lock = NULL").
		Set("state = ?, attempts = ?", state, attempts).
		Set("last_error = ?", strings.ReplaceAll(cause.Error(), "\x00", "")).
		Set("run_at = now() + make_interval(secs => ?0), offer_at = now() + make_interval(secs => ?0)", wait.Seconds()).
		Exec(ctx)
	return errors.Join(fmt.Errorf("%s: %w", event.Kind, cause), err)
}
