package jobs

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/hibiken/asynq"
	"golang.org/x/sync/semaphore"

	"forge/models/platform/outbox"
)

const (
	taskType   = "event"
	sweepEvery = time.Second
	sweepBatch = 500
	finishFor  = 5 * time.Second
	releaseFor = time.Second
)

// queue has workers of its own, so that slow jobs never hold up quick ones.
type queue struct {
	name       outbox.Queue
	workers    int
	checkEvery time.Duration
	timeout    time.Duration
}

func queues() []queue {
	return []queue{
		{name: outbox.Quick, workers: 4, checkEvery: 100 * time.Millisecond, timeout: 5 * time.Minute},
		{name: outbox.Slow, workers: 3, checkEvery: 200 * time.Millisecond, timeout: time.Hour},
		{name: outbox.Mail, workers: 3, checkEvery: 200 * time.Millisecond, timeout: 5 * time.Minute},
		{name: outbox.Webhooks, workers: 2, checkEvery: 200 * time.Millisecond, timeout: 5 * time.Minute},
		{name: outbox.Import, workers: 3, checkEvery: 100 * time.Millisecond, timeout: 12 * time.Hour},
	}
}

// relay enqueues this node's events as they commit.
func (r *Runner) relay(ctx context.Context) error {
	for {
		select {
		case wakeUp := <-r.Services.Outbox.WakeUps():
			_ = r.enqueue(ctx, wakeUp) // the sweeper makes up for a failure, and logs its own
		case <-ctx.Done():
			return nil
		}
	}
}

// CatchUp stands in for Run in a command that ends: it handles the events that
// this process has committed, and those that follow from them, one after another.
func (r *Runner) CatchUp(ctx context.Context) error {
	for {
		select {
		case wakeUp := <-r.Services.Outbox.WakeUps():
			if err := r.handle(ctx, wakeUp); err != nil {
				return err
			}
		default:
			return nil
		}
	}
}

// sweep enqueues what is pending and should have been handled by now: events
// lost with Redis or a node, and those that were put off.
func (r *Runner) sweep(ctx context.Context, queue outbox.Queue) {
	// While a backlog is being worked off, offering its events again would only lengthen it.
	if waiting, err := r.Redis.LLen(ctx, "asynq:{"+string(queue)+"}:pending").Result(); err != nil || waiting >= sweepBatch {
		return
	}
	due, err := r.Services.Outbox.Sweep(ctx, queue, sweepBatch)
	for i := 0; err == nil && i < len(due); i++ {
		err = r.enqueue(ctx, due[i])
	}
	if err != nil && ctx.Err() == nil {
		r.Services.Log.WarnContext(ctx, "events not swept", "queue", queue, "error", err)
	}
}

// enqueue sets no task id: one held by a dead worker would block the event until Asynq gave it up.
// It sets no retries either, since the outbox keeps those where they cannot be lost.
func (r *Runner) enqueue(ctx context.Context, wakeUp outbox.WakeUp) error {
	task := asynq.NewTask(taskType, strconv.AppendInt(nil, wakeUp.ID, 10))
	_, err := r.client.EnqueueContext(ctx, task, asynq.Queue(string(wakeUp.Queue)), asynq.MaxRetry(0), asynq.Timeout(24*time.Hour))
	return err
}

func (r *Runner) work(ctx context.Context, queue queue) error {
	// Jobs run in this context and not in their task's, which Asynq cancels when Redis is away for 30 seconds.
	// Asynq then also stops counting them, so they are counted here.
	jobs, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	running := semaphore.NewWeighted(int64(queue.workers))
	server := asynq.NewServerFromRedisClient(unhurriedRedis{r.Redis}, asynq.Config{
		Concurrency:       queue.workers,
		Queues:            map[string]int{string(queue.name): 1},
		TaskCheckInterval: queue.checkEvery,
		ShutdownTimeout:   finishFor,
		Logger:            asynqLog{r.Services.Log},
		LogLevel:          asynq.WarnLevel,
	})
	err := server.Start(asynq.HandlerFunc(func(taskCtx context.Context, task *asynq.Task) error {
		id, err := strconv.ParseInt(string(task.Payload()), 10, 64)
		if err != nil {
			return err
		}
		if err := running.Acquire(taskCtx, 1); err != nil {
			return err
		}
		defer running.Release(1)
		stop := context.AfterFunc(taskCtx, func() { r.Services.Log.Info("job goes on without its queue entry", "event", id) })
		defer stop()
		r.runJob(jobs, queue, id)
		return nil
	}))
	if err != nil {
		return err
	}
	<-ctx.Done()
	server.Shutdown()
	abandon()
	// The abandoned jobs get a moment to release their leases, so that another node need not wait for them to run out.
	releasing, cancel := context.WithTimeout(context.WithoutCancel(ctx), releaseFor)
	defer cancel()
	_ = running.Acquire(releasing, int64(queue.workers))
	return nil
}

func (r *Runner) runJob(ctx context.Context, queue queue, id int64) {
	ctx, cancel := context.WithTimeout(ctx, queue.timeout)
	defer cancel()
	err := r.handle(ctx, outbox.WakeUp{ID: id, Queue: queue.name})
	if later, ok := errors.AsType[*outbox.Later](err); err != nil && (!ok || !later.Routine) {
		r.Services.Log.WarnContext(ctx, "event not handled", "event", id, "error", err)
	}
}
