package webhooks

import (
	"context"
	"database/sql"
	"errors"
	"maps"
	"slices"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/live"
	"forge/models/platform/outbox"
)

// EventKinds lists the kinds of outbox event that webhooks receive.
func (s *Service) EventKinds() []outbox.Kind { return slices.Collect(maps.Keys(s.routes)) }

// ScheduleCompose records an events.ComposeWebhooks job if any webhook subscribes to the event. The payloads are built in
// that separate job, so that the event's other handlers neither wait for them nor fail with them.
func (s *Service) ScheduleCompose(ctx context.Context, tx *db.Tx, event *outbox.Event) error {
	hooks, err := s.subscribedHooks(ctx, tx, event)
	if err != nil || len(hooks) == 0 {
		return err
	}
	return s.recordComposeJob(ctx, tx, events.WebhookWork{EventID: event.ID})
}

func (s *Service) recordComposeJob(ctx context.Context, tx *db.Tx, work events.WebhookWork) error {
	return s.p.Outbox.Record(ctx, tx, outbox.With(outbox.Event{Kind: events.ComposeWebhooks, Queue: outbox.Webhooks}, work))
}

// subscribedHooks returns the active webhooks that existed at the time of the event and subscribe to it: the repository's,
// and those of the organization that owned it then. Two cases are excluded:
//   - An organization's webhooks, for its fork of someone else's private repository: some of its owners may lack read access.
//   - All webhooks, for a user's fork while that user cannot read its parent.
func (s *Service) subscribedHooks(ctx context.Context, q db.Querier, event *outbox.Event) (hooks []*models.Webhook, err error) {
	err = q.NewRaw(`
		SELECT id, org_id, events FROM webhooks
		WHERE (repo_id = ?0 OR org_id = ?1) AND active AND created_at <= ?2 AND ('*' = ANY (events) OR events && ?3)
			AND (org_id IS NULL OR NOT EXISTS (
					SELECT FROM repos fork JOIN repos guard ON guard.id = ANY (fork.guard_ids)
					WHERE fork.id = ?0 AND guard.private AND guard.owner_id <> ?1)
				AND NOT EXISTS (SELECT FROM repos WHERE id = ?0 AND parent_purged))
			AND NOT EXISTS (SELECT FROM repos r WHERE r.id = ?0 AND `+access.ForkOwnerLostAccess()+`)`,
		event.RepoID, event.OrgID, event.CreatedAt, pgdialect.Array(s.routes[event.Kind].Names)).Scan(ctx, &hooks)
	return hooks, err
}

// Task is the input of one events.ComposeWebhooks job: an event, and the webhooks that receive it.
type Task struct {
	Route

	Event    *outbox.Event
	FirstRef int // for a push, the index of the first ref that this job covers

	hooks      []*models.Webhook
	eraseGuard issues.EraseGuard
}

// Result is what package hookpayload builds for a Task.
type Result struct {
	Payloads []Payload
	NextRef  int // if not 0, another job continues a large push from this ref
}

// Payload is the body of a delivery, with GitHub's event name and action.
type Payload struct{ Event, Action, JSON string }

// HasSubscriber reports whether any of the task's webhooks subscribes to the event name.
func (t *Task) HasSubscriber(name string) bool { return len(t.subscribers(name)) > 0 }

// ExcludeOrgHooks removes the organization's webhooks from the task.
func (t *Task) ExcludeOrgHooks() {
	t.hooks = slices.DeleteFunc(t.hooks, func(hook *models.Webhook) bool { return hook.OrgID != 0 })
}

func (t *Task) subscribers(name string) (ids []int64) {
	for _, hook := range t.hooks {
		if subscribes(hook, name) {
			ids = append(ids, hook.ID)
		}
	}
	return ids
}

// LoadTask loads the task of an events.ComposeWebhooks job. It returns nil if the event is gone or no webhook receives it.
func (s *Service) LoadTask(ctx context.Context, job *outbox.Job) (*Task, error) {
	work, err := outbox.PayloadOf[events.WebhookWork](job.Event)
	if err != nil {
		return nil, err
	}
	task := &Task{Event: new(outbox.Event), FirstRef: work.FirstRef}
	if task.eraseGuard, err = issues.NewEraseGuard(ctx, s.p.DB, work.EventID); err != nil {
		return nil, err
	}
	err = s.p.DB.NewSelect().Model(task.Event).Where("id = ?", work.EventID).Scan(ctx)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	task.Route = s.routes[task.Event.Kind]
	if task.hooks, err = s.subscribedHooks(ctx, s.p.DB, task.Event); err != nil || len(task.hooks) == 0 {
		return nil, err
	}
	return task, nil
}

// FinishTask queues a delivery of each payload for every webhook that subscribes to it, and finishes the job.
// It skips a webhook that was deleted or switched off since LoadTask.
func (s *Service) FinishTask(ctx context.Context, job *outbox.Job, task *Task, result Result) error {
	return job.Finish(ctx, task.eraseGuard.Wrap(func(ctx context.Context, tx *db.Tx) error {
		if result.NextRef != 0 {
			if err := s.recordComposeJob(ctx, tx, events.WebhookWork{EventID: task.Event.ID, FirstRef: result.NextRef}); err != nil {
				return err
			}
		}
		var topics []live.Topic
		for _, payload := range result.Payloads {
			var hookIDs []int64
			err := tx.NewRaw(`
				INSERT INTO webhook_deliveries (hook_id, event, action, repo_id, payload, due_at)
				SELECT id, ?, ?, ?, ?, least(?::timestamptz, now()) FROM webhooks WHERE id IN (?) AND active ORDER BY id FOR KEY SHARE
				RETURNING hook_id`,
				payload.Event, payload.Action, task.Event.RepoID, payload.JSON, task.Event.CreatedAt, bun.List(task.subscribers(payload.Event)),
			).Scan(ctx, &hookIDs)
			if err != nil {
				return err
			}
			topics = append(topics, collect.Map(hookIDs, events.WebhookTopic)...)
		}
		if len(topics) > 0 {
			slices.Sort(topics)
			s.p.Live.Signal(tx, append(slices.Compact(topics), dueTopic)...)
		}
		return nil
	}))
}
