package outbox_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/live"
	"forge/models/platform/outbox"
	"forge/test/fixture"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func record(t *testing.T, f *fixture.Forge) int64 {
	t.Helper()
	fixture.OK(t, f.DB.InTx(t.Context(), func(ctx context.Context, tx *db.Tx) error {
		return f.Outbox.Record(ctx, tx, outbox.With(outbox.Event{Kind: "test.happened"}, events.Collaborator{UserID: 7}))
	}))
	return (<-f.Outbox.WakeUps()).ID
}

func TestEventCommitsWithItsChangeOrNotAtAll(t *testing.T) {
	f := fixture.New(t)
	failure := errors.New("later step")
	fixture.Equal(t, f.DB.InTx(t.Context(), func(ctx context.Context, tx *db.Tx) error {
		fixture.OK(t, f.Outbox.Record(ctx, tx, outbox.Event{Kind: "test.happened"}))
		return failure
	}), failure)
	fixture.Equal(t, f.Count("domain_events")+len(f.Outbox.WakeUps()), 0)
}

func TestEventIsHandledOnce(t *testing.T) {
	f := fixture.New(t)
	id, calls := record(t, f), 0
	var handler outbox.Handler
	handler = func(ctx context.Context, _ *db.Tx, event *outbox.Event) error {
		calls++
		fixture.Equal(t, fixture.Must(outbox.PayloadOf[events.Collaborator](event))(t).UserID, 7)
		return f.Outbox.Handle(ctx, id, handler) // as if a second worker got the event meanwhile
	}
	fixture.OK(t, f.Outbox.Handle(t.Context(), id, handler))
	fixture.OK(t, f.Outbox.Handle(t.Context(), id, handler))
	fixture.Equal(t, calls, 1)
}

func TestFailingEventIsRetriedAndThenSetAside(t *testing.T) {
	f := fixture.New(t)
	id := record(t, f)
	attempt := func(handler outbox.Handler) {
		f.Exec(`UPDATE domain_events SET run_at = now()`)
		if f.Outbox.Handle(t.Context(), id, handler) == nil {
			t.Fatal("the failure was not reported")
		}
	}
	for range 20 {
		attempt(func(context.Context, *db.Tx, *outbox.Event) error { return &outbox.RetryLater{Wait: time.Hour} })
	}
	fixture.Equal(t, f.Count("domain_events WHERE state = 'pending' AND run_at > now() + interval '59 minutes'"), 1)

	attempts := 0
	for ; f.Count("domain_events WHERE state = 'pending'") == 1; attempts++ {
		attempt(func(ctx context.Context, tx *db.Tx, _ *outbox.Event) error {
			fixture.Must(tx.ExecContext(ctx, `INSERT INTO schedules VALUES ('half done', now())`))(t)
			panic("broken handler")
		})
	}
	fixture.Equal(t, attempts, 12)
	fixture.Equal(t, f.Count("domain_events WHERE state = 'failed' AND last_error LIKE '%broken handler%'"), 1)
	fixture.Equal(t, f.Count("schedules"), 0)
}

func TestSweepFindsAnEventThatCommitsAfterALaterOne(t *testing.T) {
	f := fixture.New(t)
	sweep := func() []outbox.WakeUp {
		f.Exec(`UPDATE domain_events SET offer_at = now()`)
		return fixture.Must(f.Outbox.Sweep(t.Context(), outbox.Quick, 10))(t)
	}
	fixture.OK(t, f.DB.InTx(t.Context(), func(ctx context.Context, tx *db.Tx) error {
		fixture.OK(t, f.Outbox.Record(ctx, tx, outbox.Event{Kind: "test.slow"}))
		later := record(t, f)
		fixture.Equal(t, sweep(), []outbox.WakeUp{{ID: later, Queue: outbox.Quick}})
		return f.Outbox.Handle(ctx, later, func(context.Context, *db.Tx, *outbox.Event) error { return nil })
	}))
	fixture.Equal(t, sweep(), []outbox.WakeUp{<-f.Outbox.WakeUps()})
}

func TestOneCallerGetsEachTurn(t *testing.T) {
	f := fixture.New(t)
	claim := func() bool { return fixture.Must(f.Outbox.ClaimPeriod(t.Context(), "job", time.Hour))(t) }
	fixture.Equal(t, [2]bool{claim(), claim()}, [2]bool{true, false})
	f.Exec(`UPDATE schedules SET due_at = now()`)
	fixture.Equal(t, claim(), true)
}

func TestSignalReachesAnotherNode(t *testing.T) {
	f := fixture.New(t)
	other := live.NewHub(fixture.Redis(t, f.RedisURL))
	listener := other.Listen(live.IssueTopic(1), live.IssueTopic(2))
	defer listener.Close()
	go other.Run(t.Context())
	<-listener.Ready()
	fixture.Equal(t, len(listener.Take()), 2) // subscribing signals every topic

	fixture.OK(t, f.DB.InTx(t.Context(), func(_ context.Context, tx *db.Tx) error {
		f.Live.Signal(tx, live.IssueTopic(2), live.IssueTopic(3))
		return nil
	}))
	<-listener.Ready()
	fixture.Equal(t, listener.Take(), []live.Topic{live.IssueTopic(2)})
}
