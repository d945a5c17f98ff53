package jobs_test

import (
	"context"
	"testing"

	"forge/jobs"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
	"forge/test/fixture"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func run(t *testing.T, f *fixture.Forge, worker bool) {
	t.Helper()
	done, client := make(chan error), fixture.Redis(t, f.RedisURL)
	go func() {
		done <- jobs.New(jobs.Config{Services: f.Services, Redis: client, Worker: worker}).Run(t.Context())
	}()
	t.Cleanup(func() { fixture.OK(t, <-done) })
}

func TestEventsOutliveRedisBeingEmptied(t *testing.T) {
	f := fixture.New(t)
	client := fixture.Redis(t, f.RedisURL)
	run(t, f, false)
	fixture.OK(t, f.DB.InTx(t.Context(), func(ctx context.Context, tx *db.Tx) error {
		return f.Outbox.Record(ctx, tx, outbox.Event{Kind: "test.quick"}, outbox.Event{Kind: "test.slow", Queue: outbox.Slow})
	}))
	fixture.Eventually(t, "both events are enqueued", func() bool {
		return client.Exists(t.Context(), "asynq:{default}:pending", "asynq:{slow}:pending").Val() == 2
	})
	fixture.OK(t, client.FlushDB(t.Context()).Err())
	f.Exec(`UPDATE domain_events SET offer_at = now()`)

	run(t, f, true)
	fixture.Eventually(t, "both events are handled", func() bool { return f.Count("domain_events WHERE state = 'done'") == 2 })
}
