package jobs

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/hibiken/asynq"

	"forge/models"
	"forge/models/events"
)

const (
	taskType   = "event"
	sweepEvery = time.Second
	sweepBatch = 500
	finishFor  = 5 * time.Second
)

// queue has workers of its own, so that slow jobs never hold up quick ones.
type queue struct {
	name       events.Queue
	workers    int
	checkEvery time.Duration
	timeout    time.Duration
}

func queues() []queue {
	return []queue{
		{name: events.Quick, workers: 4, checkEvery: 100 * time.Millisecond, timeout: 5 * time.Minute},
		{name: events.Slow, workers: 3, checkEvery: 200 * time.Millisecond, timeout: time.Hour},
		{name: events.Mail, workers: 3, checkEvery: 200 * time.Millisecond, timeout: 5 * time.Minute},
		{name: events.Webhooks, workers: 2, checkEvery: 200 * time.Millisecond, timeout: 5 * time.Minute},
		{name: events.Import, workers: 3, checkEvery: 100 * time.Millisecond, timeout: 12 * time.Hour},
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
			if err := r.Services.Outbox.Handle(ctx, wakeUp.ID, r.dispatch); err != nil {
				return err
			}
		default:
			return nil
		}
	}
}

// sweep enqueues what is pending and should have been handled by now: events
// lost with Redis or a node, and those that were put off.
func (r *Runner) sweep(ctx context.Context, queue events.Queue) {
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
func (r *Runner) enqueue(ctx context.Context, wakeUp events.WakeUp) error {
	task := asynq.NewTask(taskType, strconv.AppendInt(nil, wakeUp.ID, 10))
	_, err := r.client.EnqueueContext(ctx, task, asynq.Queue(string(wakeUp.Queue)), asynq.MaxRetry(0), asynq.Timeout(24*time.Hour))
	return err
}

func (r *Runner) work(ctx context.Context, queue queue) error {
	// Asynq does not end the context of a job that outlasts its shutdown.
	jobs, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	server := asynq.NewServerFromRedisClient(unhurriedRedis{r.Redis}, asynq.Config{
		BaseContext:       func() context.Context { return jobs },
		Concurrency:       queue.workers,
		Queues:            map[string]int{string(queue.name): 1},
		TaskCheckInterval: queue.checkEvery,
		ShutdownTimeout:   finishFor,
		Logger:            asynqLog{r.Services.Log},
		LogLevel:          asynq.WarnLevel,
	})
	err := server.Start(asynq.HandlerFunc(func(ctx context.Context, task *asynq.Task) error {
		id, err := strconv.ParseInt(string(task.Payload()), 10, 64)
		if err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(ctx, queue.timeout)
		defer cancel()
		err = r.Services.Outbox.Handle(ctx, id, r.dispatch)
		if later, ok := errors.AsType[*events.Later](err); err != nil && (!ok || !later.Routine) {
			r.Services.Log.WarnContext(ctx, "event not handled", "event", id, "error", err)
		}
		return nil
	}))
	if err != nil {
		return err
	}
	<-ctx.Done()
	server.Shutdown()
	return nil
}

func (r *Runner) dispatch(ctx context.Context, tx *models.Tx, event *events.Event) error {
	for _, handler := range r.handlers[event.Kind] {
		if err := handler(ctx, tx, event); err != nil {
			return err
		}
	}
	return nil
}
