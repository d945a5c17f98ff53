package events_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/redis"
	"forge/test/fixture"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func record(t *testing.T, f *fixture.Forge) int64 {
	t.Helper()
	fixture.OK(t, f.DB.InTx(t.Context(), func(ctx context.Context, tx *models.Tx) error {
		return f.Outbox.Record(ctx, tx, events.With(events.Event{Kind: "test.happened"}, events.Collaborator{UserID: 7}))
	}))
	return (<-f.Outbox.WakeUps()).ID
}

func TestEventCommitsWithItsChangeOrNotAtAll(t *testing.T) {
	f := fixture.New(t)
	failure := errors.New("later step")
	fixture.Equal(t, f.DB.InTx(t.Context(), func(ctx context.Context, tx *models.Tx) error {
		fixture.OK(t, f.Outbox.Record(ctx, tx, events.Event{Kind: "test.happened"}))
		return failure
	}), failure)
	fixture.Equal(t, f.Count("domain_events")+len(f.Outbox.WakeUps()), 0)
}

func TestEventIsHandledOnce(t *testing.T) {
	f := fixture.New(t)
	id, calls := record(t, f), 0
	var handler events.Handler
	handler = func(ctx context.Context, _ *models.Tx, event *events.Event) error {
		calls++
		fixture.Equal(t, fixture.Must(events.PayloadOf[events.Collaborator](event))(t).UserID, 7)
		return f.Outbox.Handle(ctx, id, handler) // a second worker, meanwhile
	}
	fixture.OK(t, f.Outbox.Handle(t.Context(), id, handler))
	fixture.OK(t, f.Outbox.Handle(t.Context(), id, handler))
	fixture.Equal(t, calls, 1)
}

func TestFailingEventIsRetriedAndThenSetAside(t *testing.T) {
	f := fixture.New(t)
	id := record(t, f)
	attempt := func(handler events.Handler) {
		f.Exec(`UPDATE domain_events SET run_at = now()`)
		if f.Outbox.Handle(t.Context(), id, handler) == nil {
			t.Fatal("the failure was not reported")
		}
	}
	for range 20 {
		attempt(func(context.Context, *models.Tx, *events.Event) error { return &events.Later{Wait: time.Hour} })
	}
	fixture.Equal(t, f.Count("domain_events WHERE state = 'pending' AND run_at > now() + interval '59 minutes'"), 1)

	attempts := 0
	for ; f.Count("domain_events WHERE state = 'pending'") == 1; attempts++ {
		attempt(func(ctx context.Context, tx *models.Tx, _ *events.Event) error {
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
	sweep := func() []events.WakeUp {
		f.Exec(`UPDATE domain_events SET offer_at = now()`)
		return fixture.Must(f.Outbox.Sweep(t.Context(), events.Quick, 10))(t)
	}
	fixture.OK(t, f.DB.InTx(t.Context(), func(ctx context.Context, tx *models.Tx) error {
		fixture.OK(t, f.Outbox.Record(ctx, tx, events.Event{Kind: "test.slow"}))
		later := record(t, f)
		fixture.Equal(t, sweep(), []events.WakeUp{{ID: later, Queue: events.Quick}})
		return f.Outbox.Handle(ctx, later, func(context.Context, *models.Tx, *events.Event) error { return nil })
	}))
	fixture.Equal(t, sweep(), []events.WakeUp{<-f.Outbox.WakeUps()})
}

func TestOneCallerGetsEachTurn(t *testing.T) {
	f := fixture.New(t)
	claim := func() bool { return fixture.Must(f.Outbox.ClaimTurn(t.Context(), "job", time.Hour))(t) }
	fixture.Equal(t, [2]bool{claim(), claim()}, [2]bool{true, false})
	f.Exec(`UPDATE schedules SET due_at = now()`)
	fixture.Equal(t, claim(), true)
}

func TestSignalReachesAnotherNode(t *testing.T) {
	f := fixture.New(t)
	other := events.NewLive(volatile.New(fixture.Redis(t, f.RedisURL)))
	listener := other.Listen(events.IssueTopic(1), events.IssueTopic(2))
	defer listener.Close()
	go other.Run(t.Context())
	<-listener.Ready()
	fixture.Equal(t, len(listener.Take()), 2) // all of them, on subscribing

	fixture.OK(t, f.DB.InTx(t.Context(), func(_ context.Context, tx *models.Tx) error {
		f.Live.Signal(tx, events.IssueTopic(2), events.IssueTopic(3))
		return nil
	}))
	<-listener.Ready()
	fixture.Equal(t, listener.Take(), []events.Topic{events.IssueTopic(2)})
}
