// Package jobs runs the background work: the handlers of outbox events, queued through Asynq, and the periodic jobs.
package jobs

import (
	"context"
	"log/slog"
	"time"

	"github.com/redis/go-redis/v9"
	"golang.org/x/sync/errgroup"

	"forge/models/core"
	"forge/models/events"
	"forge/models/notify"
	"forge/models/platform/mail"
	"forge/models/platform/outbox"
	"forge/models/present/email"
)

// Config holds a Runner's dependencies and settings.
type Config struct {
	Services *core.Services
	Outbox   *outbox.Outbox
	Mail     *mail.Mailer
	Redis    redis.UniversalClient
	Log      *slog.Logger

	Worker        bool        // if false, the node only enqueues its own events, and other nodes handle them
	SendingPaused func() bool // reports whether mail and webhooks must wait; nil means never
}

// Runner enqueues the events that its node commits. On a worker node it also runs the jobs.
type Runner struct {
	Config

	handlers     map[outbox.Kind][]outbox.Handler
	longHandlers map[outbox.Kind]outbox.LongHandler
	periodic     []periodic
}

// New returns a runner with every job registered.
func New(config Config) *Runner {
	r := &Runner{Config: config, handlers: map[outbox.Kind][]outbox.Handler{}, longHandlers: map[outbox.Kind]outbox.LongHandler{}}
	services := config.Services

	r.onLong(r.Mail.Deliver, mail.Queued)
	r.every("prune mail", time.Hour, r.Mail.Prune)
	r.every("prune events", time.Hour, r.Outbox.Prune)
	r.every("prune credentials", time.Hour, services.Accounts.Prune)
	r.every("release sign-ups", time.Minute, services.Accounts.DeleteExpiredSignUps)
	r.onLong(services.Accounts.Purge, events.UserDeleted)
	r.every("purge organizations", time.Hour, services.Orgs.Purge)
	r.onLong(services.Repos.RemoveFiles, events.RepoPurged)
	r.every("purge repositories", time.Hour, services.Repos.Purge)
	r.every("check access changes", 3*time.Second, services.Offboarding.Sweep)
	r.every("collect LFS content", time.Hour, services.LFS.CollectGarbage)
	r.every("record checksums", time.Minute, services.Upkeep.RecordChecksums)
	r.every("remove replaced blobs", 24*time.Hour, services.Upkeep.RemoveReplacedBlobs)
	r.every("find links in documents", time.Hour, services.Attachments.FindLinksInDocuments)
	r.every("collect attachments", 24*time.Hour, services.Attachments.DeleteExpired)
	r.on(services.Attachments.RemoveFile, events.RemoveAttachmentFile)
	r.on(services.Attachments.Copy, events.CopyAttachment)
	r.onLong(services.Notify.RemoveIssueMail, events.TextDeleted)
	r.on(services.Stats.Schedule, events.RepoCreated, events.RepoPushed, events.RepoEdited)
	r.onLong(services.Stats.Measure, events.MeasureRepo)
	r.on(services.Packing.Schedule, events.MeasureRepo)
	r.onLong(services.Packing.Repack, events.RepackRepo)
	r.every("prune objects", time.Minute, services.Packing.SchedulePrunes)
	r.onLong(services.Packing.PruneJob, events.PruneRepo)
	r.onLong(services.Imports.Work, events.ImportStep)
	r.onLong(services.Imports.Renumber, events.ImportRenumber)

	r.on(services.Notify.FanOut, notify.Kinds()...)
	r.every("release mail", time.Second, services.Notify.ReleaseMail)
	r.onLong(SendNotificationMail(services), events.NoticesDue)
	r.every("prune notifications", time.Hour, services.Notify.Prune)

	r.on(services.Webhooks.ScheduleCompose, services.Webhooks.EventKinds()...)
	r.onLong(ComposeWebhooks(services), events.ComposeWebhooks)
	r.every("prune deliveries", time.Hour, services.Webhooks.Prune)

	r.onLong(services.Refs.ReadCommits, events.ReadCommits)
	r.onLong(services.Pulls.FollowPush, events.FollowPush)
	r.onLong(services.Pulls.RefreshPull, events.RefreshPull)
	r.every("settle pushes", 3*time.Second, services.Refs.Sweep)
	r.every("prune pushes", time.Hour, services.Refs.Prune)
	return r
}

// on registers a handler for events of these kinds. An event's handlers share one transaction.
func (r *Runner) on(handler outbox.Handler, kinds ...outbox.Kind) {
	for _, kind := range kinds {
		r.handlers[kind] = append(r.handlers[kind], handler)
	}
}

// every registers a periodic job. One of the worker nodes runs it in each period.
func (r *Runner) every(name string, period time.Duration, run func(context.Context) error) {
	r.periodic = append(r.periodic, periodic{name, period, run})
}

// Run runs until ctx is cancelled, and then gives the running jobs a few seconds to finish.
func (r *Runner) Run(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	run := func(fn func()) {
		group.Go(func() error {
			fn()
			return nil
		})
	}
	run(func() { r.relay(ctx) })
	run(func() { r.Services.Purge.DropCaches(ctx) })
	if !r.Worker {
		return group.Wait()
	}
	run(func() {
		r.waitWhilePaused(ctx)
		r.Services.Webhooks.Send(ctx)
	})
	for _, queue := range queues() {
		group.Go(func() error { return r.work(ctx, queue) })
		run(func() { repeat(ctx, sweepEvery, func() { r.sweep(ctx, queue.name) }) })
	}
	for _, job := range r.periodic {
		run(func() { repeat(ctx, min(job.period, time.Minute), func() { r.runIfDue(ctx, job) }) })
	}
	return group.Wait()
}

// waitWhilePaused returns once mail and webhooks may be sent, or ctx is cancelled.
// Only a restore pauses sending, and no server runs during a restore, so a node never needs to check again.
func (r *Runner) waitWhilePaused(ctx context.Context) {
	for ctx.Err() == nil && r.SendingPaused != nil && r.SendingPaused() {
		select {
		case <-time.After(sweepEvery):
		case <-ctx.Done():
		}
	}
}

// SendNotificationMail returns the handler for events.NoticesDue.
func SendNotificationMail(services *core.Services) outbox.LongHandler {
	return func(ctx context.Context, job *outbox.Job) error {
		due, err := services.Notify.LoadMail(ctx, job)
		if err != nil || due == nil {
			return err
		}
		return services.Notify.SendMail(ctx, job, due, email.Compose(services.Site, due))
	}
}
