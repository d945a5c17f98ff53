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
	taskType        = "event"
	sweepEvery      = time.Second
	sweepBatch      = 500
	shutdownTimeout = 5 * time.Second
	releaseTimeout  = time.Second
)

// queue configures one Asynq queue. Each has its own workers, so that slow jobs never delay quick ones.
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
func (r *Runner) relay(ctx context.Context) {
	client := asynq.NewClientFromRedisClient(r.Redis)
	for {
		select {
		case wakeUp := <-r.Outbox.WakeUps():
			_ = enqueue(ctx, client, wakeUp) // after a failure, sweep enqueues the event or logs why it cannot
		case <-ctx.Done():
			return
		}
	}
}

// CatchUp handles the events that this process has committed, and any events that their handlers record, one at a time,
// and then returns. A short-lived command calls it instead of Run.
func (r *Runner) CatchUp(ctx context.Context) error {
	for {
		select {
		case wakeUp := <-r.Outbox.WakeUps():
			if err := r.handle(ctx, wakeUp); err != nil {
				return err
			}
		default:
			return nil
		}
	}
}

// sweep enqueues the pending events that are overdue: those lost when Redis or a node failed, and those due for a retry.
func (r *Runner) sweep(ctx context.Context, queue outbox.Queue) {
	// While the workers catch up on a backlog, enqueuing its events again would only lengthen it.
	if backlog, err := r.hasBacklog(queue); err != nil || backlog {
		return
	}
	// Use a new client each time. A client registers a queue in Redis only once, and after Redis loses its data,
	// hasBacklog works only once the queue is registered again.
	client := asynq.NewClientFromRedisClient(r.Redis)
	due, err := r.Outbox.Sweep(ctx, queue, sweepBatch)
	for i := 0; err == nil && i < len(due); i++ {
		err = enqueue(ctx, client, due[i])
	}
	if err != nil && ctx.Err() == nil {
		r.Log.WarnContext(ctx, "events not swept", "queue", queue, "error", err)
	}
}

// hasBacklog reports whether at least sweepBatch tasks wait in the queue. It fetches only the task at that position.
func (r *Runner) hasBacklog(queue outbox.Queue) (bool, error) {
	tasks, err := asynq.NewInspectorFromRedisClient(r.Redis).ListPendingTasks(string(queue), asynq.PageSize(1), asynq.Page(sweepBatch))
	if errors.Is(err, asynq.ErrQueueNotFound) {
		return false, nil
	}
	return len(tasks) > 0, err
}

// enqueue adds a task for the event. It sets no task id, since one held by a dead worker would block the event until Asynq freed it.
// It disables Asynq's retries, because the outbox schedules them in PostgreSQL, where they cannot be lost.
func enqueue(ctx context.Context, client *asynq.Client, wakeUp outbox.WakeUp) error {
	task := asynq.NewTask(taskType, strconv.AppendInt(nil, wakeUp.ID, 10))
	_, err := client.EnqueueContext(ctx, task, asynq.Queue(string(wakeUp.Queue)), asynq.MaxRetry(0), asynq.Timeout(24*time.Hour))
	return err
}

// work runs the queue's workers until ctx is cancelled.
func (r *Runner) work(ctx context.Context, queue queue) error {
	// The pause after a restore applies only to mail sent over SMTP, not to mail that is written to a folder.
	if queue.name == outbox.Mail && r.Mail.HasSMTP() {
		r.waitWhilePaused(ctx)
	}
	if ctx.Err() != nil {
		return nil
	}
	// Jobs run in this context, because Asynq cancels a task's own context when Redis is down for 30 seconds.
	// Asynq then also stops counting the job against its concurrency limit, so the semaphore enforces that limit.
	jobs, cancelJobs := context.WithCancel(context.WithoutCancel(ctx))
	defer cancelJobs()
	running := semaphore.NewWeighted(int64(queue.workers))
	server := asynq.NewServerFromRedisClient(backoffRedis{r.Redis}, asynq.Config{
		Concurrency:       queue.workers,
		Queues:            map[string]int{string(queue.name): 1},
		TaskCheckInterval: queue.checkEvery,
		ShutdownTimeout:   shutdownTimeout,
		Logger:            asynqLog{r.Log},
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
		stop := context.AfterFunc(taskCtx, func() { r.Log.Info("job goes on without its queue entry", "event", id) })
		defer stop()
		r.runJob(jobs, queue, id)
		return nil
	}))
	if err != nil {
		return err
	}
	<-ctx.Done()
	server.Shutdown()
	cancelJobs()
	// The cancelled jobs get a moment to release their leases, so that another node need not wait for the leases to expire.
	releasing, cancel := context.WithTimeout(context.WithoutCancel(ctx), releaseTimeout)
	defer cancel()
	_ = running.Acquire(releasing, int64(queue.workers))
	return nil
}

func (r *Runner) runJob(ctx context.Context, queue queue, id int64) {
	ctx, cancel := context.WithTimeout(ctx, queue.timeout)
	defer cancel()
	err := r.handle(ctx, outbox.WakeUp{ID: id, Queue: queue.name})
	if later, ok := errors.AsType[*outbox.RetryLater](err); err != nil && (!ok || !later.Routine) {
		r.Log.WarnContext(ctx, "event not handled", "event", id, "error", err)
	}
}
