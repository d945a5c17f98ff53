// Package jobs runs what follows from events, through Asynq, and the periodic work.
package jobs

import (
	"context"
	"time"

	"github.com/hibiken/asynq"
	"github.com/redis/go-redis/v9"
	"golang.org/x/sync/errgroup"

	"forge/hooks"
	"forge/models/core"
	"forge/models/events"
	"forge/models/notify"
	"forge/models/platform/mail"
	"forge/models/platform/outbox"
)

// Config is what a Runner needs.
type Config struct {
	Services *core.Services
	Redis    redis.UniversalClient
	Worker   bool // a node that is no worker only enqueues the events that it commits

	SendingPaused func() bool // whether mail and webhooks must wait; nil for never
}

// Runner is a node's part in the background work.
type Runner struct {
	Config

	client       *asynq.Client
	handlers     map[outbox.Kind][]outbox.Handler
	longHandlers map[outbox.Kind]outbox.LongHandler
	periodic     []periodic
}

// New returns a runner with every job registered.
func New(config Config) *Runner {
	r := &Runner{Config: config, client: asynq.NewClientFromRedisClient(config.Redis), handlers: map[outbox.Kind][]outbox.Handler{}}
	r.longHandlers = map[outbox.Kind]outbox.LongHandler{}
	services := config.Services

	r.onLong(services.Mail.Deliver, mail.Queued)
	r.every("prune mail", time.Hour, services.Mail.Prune)
	r.every("prune events", time.Hour, services.Outbox.Prune)
	r.every("prune credentials", time.Hour, services.Accounts.Prune)
	r.every("release sign-ups", time.Minute, services.Accounts.ReleaseSignUps)
	r.onLong(services.Accounts.Purge, events.UserDeleted)
	r.every("purge organizations", time.Hour, services.Orgs.Purge)
	r.onLong(services.Repos.RemoveFiles, events.RepoPurged)
	r.every("purge repositories", time.Hour, services.Repos.Purge)
	r.every("check access changes", 3*time.Second, services.Offboarding.Sweep)
	r.every("collect LFS content", time.Hour, services.LFS.Collect)
	r.every("record checksums", time.Minute, services.Upkeep.RecordChecksums)
	r.every("remove replaced blobs", 24*time.Hour, services.Upkeep.RemoveReplacedBlobs)
	r.every("find links in documents", time.Hour, services.Attachments.FindLinksInDocuments)
	r.every("collect attachments", 24*time.Hour, services.Attachments.Collect)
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
	r.onLong(services.Notify.SendMail, events.NoticesDue)
	r.every("prune notifications", time.Hour, services.Notify.Prune)

	r.on(services.Webhooks.Notice, services.Webhooks.Sources()...)
	r.onLong(ComposeWebhooks(services), events.ComposeWebhooks)
	r.every("prune deliveries", time.Hour, services.Webhooks.Prune)

	pushes := hooks.New(services)
	r.onLong(pushes.ReadCommits, events.ReadCommits)
	r.onLong(services.Pulls.FollowPush, events.FollowPush)
	r.onLong(services.Pulls.RefreshPull, events.RefreshPull)
	r.every("settle pushes", 3*time.Second, pushes.Sweep)
	r.every("prune pushes", time.Hour, pushes.Prune)
	return r
}

// on adds a handler for events of these kinds. An event's handlers share one transaction.
func (r *Runner) on(handler outbox.Handler, kinds ...outbox.Kind) {
	for _, kind := range kinds {
		r.handlers[kind] = append(r.handlers[kind], handler)
	}
}

// every adds work that one node does once per period.
func (r *Runner) every(name string, period time.Duration, run func(context.Context) error) {
	r.periodic = append(r.periodic, periodic{name, period, run})
}

// Run works until ctx ends, and then gives the jobs under way a moment to finish.
func (r *Runner) Run(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return r.relay(ctx) })
	group.Go(func() error {
		r.Services.Purge.DropCaches(ctx)
		return nil
	})
	if r.Worker {
		group.Go(func() error {
			r.awaitSending(ctx)
			r.Services.Webhooks.Send(ctx)
			return nil
		})
		for _, queue := range queues() {
			group.Go(func() error { return r.workOnceAllowed(ctx, queue) })
			group.Go(func() error { return repeat(ctx, sweepEvery, func() { r.sweep(ctx, queue.name) }) })
		}
		for _, job := range r.periodic {
			group.Go(func() error { return repeat(ctx, min(job.period, time.Minute), func() { r.takeTurn(ctx, job) }) })
		}
	}
	return group.Wait()
}
