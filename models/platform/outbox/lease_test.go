package outbox_test

import (
	"context"
	"errors"
	"testing"

	"forge/models/platform/db"
	"forge/models/platform/outbox"
	"forge/test/fixture"
)

// withJobs returns a Forge with the long jobs 1001 and 1002.
func withJobs(t *testing.T) *fixture.Forge {
	f := fixture.New(t)
	f.Exec(`INSERT INTO domain_events (id, kind, queue) VALUES (1001, 'test', 'slow'), (1002, 'test', 'slow')`)
	return f
}

func writeOnce(ctx context.Context, job *outbox.Job) error {
	return job.Finish(ctx, func(ctx context.Context, tx *db.Tx) error {
		_, err := tx.ExecContext(ctx, `INSERT INTO schedules VALUES (gen_random_uuid(), now())`)
		return err
	})
}

func TestOnlyTheHolderOfALeaseWrites(t *testing.T) {
	f := withJobs(t)
	err := f.Outbox.HandleLong(t.Context(), 1001, func(ctx context.Context, job *outbox.Job) error {
		fixture.OK(t, f.Outbox.HandleLong(ctx, job.ID, writeOnce))
		fixture.OK(t, f.Outbox.MarkDone(ctx, job.ID))
		fixture.Equal(t, f.Count("schedules"), 0)

		f.Exec(`UPDATE domain_events SET lease_until = now()`)
		fixture.OK(t, f.Outbox.HandleLong(ctx, job.ID, writeOnce))
		return writeOnce(ctx, job)
	})
	fixture.Equal(t, errors.Is(err, outbox.ErrLeaseLost), true)
	fixture.Equal(t, f.Count("schedules"), 1)
}

func TestALeaseIsRenewedAndAJobWithoutOneIsStopped(t *testing.T) {
	f := withJobs(t)
	err := f.Outbox.HandleLong(t.Context(), 1001, func(ctx context.Context, _ *outbox.Job) error {
		f.Exec(`UPDATE domain_events SET lease_until = now() WHERE id = 1001`)
		fixture.Eventually(t, "the lease is renewed", func() bool { return f.Count("domain_events WHERE lease_until > now()") == 1 })
		f.Exec(`UPDATE domain_events SET lease_token = 'another'`)
		<-ctx.Done()
		return ctx.Err()
	})
	fixture.Equal(t, errors.Is(err, outbox.ErrLeaseLost), true)
}

func TestALockPassesOnOnlyWithItsLease(t *testing.T) {
	f := withJobs(t)
	second := make(chan error)
	err := f.Outbox.HandleLong(t.Context(), 1001, func(ctx context.Context, job *outbox.Job) error {
		fixture.OK(t, job.Lock(ctx, "name"))
		go func() {
			second <- f.Outbox.HandleLong(t.Context(), 1002, func(ctx context.Context, job *outbox.Job) error { return job.Lock(ctx, "name") })
		}()
		fixture.Eventually(t, "the second job waits", func() bool { return f.Count("domain_events WHERE lease_until > now()") == 2 })
		fixture.Eventually(t, "the second job has the lock", func() bool {
			f.Exec(`UPDATE domain_events SET lease_until = now() WHERE id = 1001`)
			return f.Count("domain_events WHERE id = 1002 AND state = 'done'") == 1
		})
		return writeOnce(ctx, job)
	})
	fixture.OK(t, <-second)
	fixture.Equal(t, errors.Is(err, outbox.ErrLeaseLost), true)
	fixture.Equal(t, f.Count("schedules"), 0)
}

func TestAShutdownHandsAJobOnAtOnce(t *testing.T) {
	f := withJobs(t)
	ctx, shutDown := context.WithCancel(t.Context())
	_ = f.Outbox.HandleLong(ctx, 1001, func(ctx context.Context, _ *outbox.Job) error {
		shutDown()
		return ctx.Err()
	})
	fixture.OK(t, f.Outbox.HandleLong(t.Context(), 1001, writeOnce))
	fixture.Equal(t, f.Count("domain_events WHERE id = 1001 AND state = 'done' AND attempts = 0"), 1)
}
