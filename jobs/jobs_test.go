package jobs_test

import (
	"context"
	"testing"

	"github.com/hibiken/asynq"
	"github.com/redis/go-redis/v9"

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
		config := jobs.Config{Services: f.Services, Outbox: f.Outbox, Mail: f.Mail, Redis: client, Log: f.Log, Worker: worker}
		done <- jobs.New(config).Run(t.Context())
	}()
	t.Cleanup(func() { fixture.OK(t, <-done) })
}

func pending(client redis.UniversalClient, queue outbox.Queue) int {
	tasks, _ := asynq.NewInspectorFromRedisClient(client).ListPendingTasks(string(queue), asynq.PageSize(10_000))
	return len(tasks)
}

func TestABacklogIsNotEnqueuedTwice(t *testing.T) {
	f := fixture.New(t)
	client := fixture.Redis(t, f.RedisURL)
	f.Exec(`INSERT INTO domain_events (kind, queue) SELECT 'test', 'mail' FROM generate_series(1, 1200)`)
	config := jobs.Config{Services: f.Services, Outbox: f.Outbox, Mail: f.Mail, Redis: client, Log: f.Log}
	runner := jobs.New(config)
	for range 2 {
		runner.Sweep(t.Context(), outbox.Mail)
		runner.Sweep(t.Context(), outbox.Mail)
		fixture.Equal(t, pending(client, outbox.Mail), 500)
		fixture.OK(t, client.FlushDB(t.Context()).Err())
	}
}

func TestEventsOutliveRedisBeingEmptied(t *testing.T) {
	f := fixture.New(t)
	client := fixture.Redis(t, f.RedisURL)
	run(t, f, false)
	fixture.OK(t, f.DB.InTx(t.Context(), func(ctx context.Context, tx *db.Tx) error {
		return f.Outbox.Record(ctx, tx, outbox.Event{Kind: "test.quick"}, outbox.Event{Kind: "test.slow", Queue: outbox.Slow})
	}))
	fixture.Eventually(t, "both events are enqueued", func() bool {
		return pending(client, outbox.Quick) == 1 && pending(client, outbox.Slow) == 1
	})
	fixture.OK(t, client.FlushDB(t.Context()).Err())
	f.Exec(`UPDATE domain_events SET offer_at = now()`)

	run(t, f, true)
	fixture.Eventually(t, "both events are handled", func() bool { return f.Count("domain_events WHERE state = 'done'") == 2 })
}
