package webhooks

import (
	"context"
	"database/sql"
	"errors"
	"maps"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/platform/db"
	"forge/models/platform/live"
	"forge/models/platform/outbox"
)

// Sources lists the kinds of event that Notice handles.
func (s *Service) Sources() []outbox.Kind { return slices.Collect(maps.Keys(s.routes)) }

// Notice asks with one query whether any hook listens. The rest is left to Compose on a queue of its own,
// so that nothing else which follows from the event waits for it, or fails with it.
func (s *Service) Notice(ctx context.Context, tx *db.Tx, event *outbox.Event) error {
	hooks, err := s.listeners(ctx, tx, event)
	if err != nil || len(hooks) == 0 {
		return err
	}
	return s.composeLater(ctx, tx, events.WebhookWork{EventID: event.ID})
}

func (s *Service) composeLater(ctx context.Context, tx *db.Tx, work events.WebhookWork) error {
	return s.p.Outbox.Record(ctx, tx, outbox.With(outbox.Event{Kind: events.ComposeWebhooks, Queue: outbox.Webhooks}, work))
}

// listeners returns the hooks that were there at the time: the repository's, and those of the organization that owned it then.
// An organization hears nothing of its fork of someone else's private repository, which not all of its owners may read.
// Nor does a person's own fork tell of anything while it is closed to them.
func (s *Service) listeners(ctx context.Context, database db.Querier, event *outbox.Event) ([]*models.Webhook, error) {
	return db.Prepared[*models.Webhook](ctx, database, `
		SELECT id, events FROM webhooks WHERE (repo_id = ?0 OR org_id = ?1) AND active AND created_at <= ?2 AND ('*' = ANY (events) OR events && ?3)
			AND (org_id IS NULL OR NOT EXISTS (
				SELECT FROM repos fork JOIN repos guard ON guard.id = ANY (fork.guard_ids) WHERE fork.id = ?0 AND guard.private AND guard.owner_id <> ?1)
				AND NOT EXISTS (SELECT FROM repos WHERE id = ?0 AND parent_purged))
			AND NOT EXISTS (SELECT FROM repos r WHERE r.id = ?0 AND `+access.Forfeited()+`)`,
		event.RepoID, event.OrgID, event.CreatedAt, s.routes[event.Kind].names)
}

// Compose handles events.ComposeWebhooks: it writes the payloads, and queues a delivery of each for every hook that wants it.
func (s *Service) Compose(ctx context.Context, job *outbox.Job) error {
	work, err := outbox.PayloadOf[events.WebhookWork](job.Event)
	if err != nil {
		return err
	}
	textCopy, err := issues.BeginTextCopy(ctx, s.p.DB, work.EventID)
	if err != nil {
		return err
	}
	t, err := s.begin(ctx, work)
	if err == nil && len(t.hooks) > 0 {
		err = s.routes[t.event.Kind].tell(t, ctx)
	}
	if errors.Is(err, sql.ErrNoRows) {
		return nil // what it tells of has been purged
	}
	if err != nil {
		return err
	}
	return job.Finish(ctx, textCopy.Guard(t.store))
}

// store queues the messages. One for a hook that was deleted or switched off meanwhile is dropped.
func (t *telling) store(ctx context.Context, tx *db.Tx) error {
	if t.rest != nil {
		if err := t.composeLater(ctx, tx, *t.rest); err != nil {
			return err
		}
	}
	topics := []live.Topic{dueTopic}
	for _, message := range t.messages {
		reached, err := db.Prepared[int64](ctx, tx, `
			INSERT INTO webhook_deliveries (hook_id, event, action, repo_id, payload, due_at)
			SELECT id, ?1, ?2, ?3, ?4, least(?5, now()) FROM webhooks WHERE id = ANY (?0) AND active ORDER BY id FOR KEY SHARE RETURNING hook_id`,
			t.wanting(message.name), message.name, t.envelope.Action, t.event.RepoID, message.body, t.event.CreatedAt)
		if err != nil {
			return err
		}
		for _, id := range reached {
			topics = append(topics, events.WebhookTopic(id))
		}
	}
	if slices.Sort(topics); len(topics) > 1 {
		t.p.Live.Signal(tx, slices.Compact(topics)...)
	}
	return nil
}
