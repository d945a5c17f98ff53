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

// maxAttempts covers about half an hour, since the wait between attempts starts at a second and doubles.
const maxAttempts = 12

// diskFullWait is the wait after an attempt that failed on a full disk. Such attempts do not count towards maxAttempts.
const diskFullWait = 5 * time.Second

// Handler handles an event in a transaction. What it writes through tx commits exactly once, but any other effect
// may happen twice. Work that runs git or waits on another server needs a LongHandler.
type Handler func(ctx context.Context, tx *db.Tx, event *Event) error

// RetryLater is the error of a handler that cannot proceed yet, such as while a mail server is down.
// The event is retried after Wait, and the attempt does not count towards maxAttempts.
type RetryLater struct {
	Wait    time.Duration
	Cause   error
	Routine bool // nothing is wrong, so it is not logged
}

func (l *RetryLater) Error() string { return fmt.Sprintf("trying again in %s: %v", l.Wait, l.Cause) }
func (l *RetryLater) Unwrap() error { return l.Cause }

// Handle runs handler on the event, unless it is done, not yet due, or claimed by another worker.
// The claim is a row lock, so it is released if the worker dies.
func (o *Outbox) Handle(ctx context.Context, id int64, handler Handler) error {
	event := new(Event)
	err := o.db.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		*event = Event{}
		err := tx.NewRaw(`
			UPDATE domain_events SET state = 'done' WHERE id = (
				SELECT id FROM domain_events WHERE id = ? AND state = 'pending' AND run_at <= now() FOR UPDATE SKIP LOCKED)
			RETURNING `+handlerColumns, id).Scan(ctx, event)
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

// shuttingDown reports whether the worker is stopping. Unlike a timeout, that does not count as a failed attempt.
func shuttingDown(ctx context.Context) bool { return errors.Is(ctx.Err(), context.Canceled) }

func catchPanic(run func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return run()
}

// recordFailure schedules the next attempt, or marks the event as failed after the last one. It returns cause, wrapped.
// leaseToken is empty unless the event ran under a lease.
func (o *Outbox) recordFailure(ctx context.Context, event *Event, leaseToken string, cause error) error {
	state, attempts, wait := Pending, event.Attempts+1, time.Second<<event.Attempts
	if later, ok := errors.AsType[*RetryLater](cause); ok {
		attempts, wait = event.Attempts, later.Wait
	} else if errors.Is(cause, git.ErrRemovalsBlocked) {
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
