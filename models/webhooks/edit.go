package webhooks

import (
	"cmp"
	"context"
	"slices"
	"time"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/db"
)

// Create adds a webhook, and pings it if it is active.
func (s *Service) Create(ctx context.Context, holder Holder, settings Settings) (hook *models.Webhook, err error) {
	settings.URL = cmp.Or(settings.URL, new(""))
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := holder.lock(ctx, tx); err != nil {
			return err
		}
		hook = Default()
		hook.RepoID, hook.OrgID = holder.ids()
		hook.AddedByID, hook.AddedBy = holder.Actor().ID(), holder.Actor().User.Login
		if err := s.apply(hook, settings); err != nil {
			return err
		}
		if err := s.checkLimitAndOverlap(ctx, tx, holder, hook); err != nil {
			return err
		}
		if _, err := tx.NewInsert().Model(hook).Exec(ctx); err != nil {
			return err
		}
		if err := holder.audit(ctx, tx, events.WebhookCreated, "added", hook); err != nil || !hook.Active {
			return err
		}
		ping, err := s.newPing(holder, hook)
		if err != nil {
			return err
		}
		return s.queue(ctx, tx, ping)
	})
	return hook, err
}

// Edit changes a webhook's settings. Pending deliveries are retried at once, or marked as failed if the webhook is switched off.
// A user who changes the URL, or switches an orphaned webhook on, adopts it.
func (s *Service) Edit(ctx context.Context, holder Holder, id int64, edit Settings) (*models.Webhook, error) {
	return s.withLockedHook(ctx, holder, id, func(ctx context.Context, tx *db.Tx, hook *models.Webhook) error {
		wasActive, formerURL := hook.Active, hook.URL
		if err := s.apply(hook, edit); err != nil {
			return err
		}
		if err := s.checkLimitAndOverlap(ctx, tx, holder, hook); err != nil {
			return err
		}
		takenOver := hook.URL != formerURL && hook.AddedByID != holder.Actor().ID()
		if takenOver || hook.Orphaned() && (hook.Active || hook.URL != formerURL) {
			if err := adopt(ctx, tx, holder, hook); err != nil {
				return err
			}
		}
		hook.UpdatedAt = time.Now()
		// Leave out the columns that others write: Send writes the first three, and adopt and package offboarding the last two.
		save := tx.NewUpdate().Model(hook).ExcludeColumn("busy_until", "last_status", "last_code", "added_by_id", "orphaned_at").WherePK()
		if _, err := save.Exec(ctx); err != nil {
			return err
		}
		waiting := tx.NewUpdate().Model((*models.Delivery)(nil)).Where("hook_id = ? AND state = 'pending'", id)
		if wasActive && !hook.Active {
			waiting.Set("state = 'failed', status = 'The webhook was switched off.'")
		} else {
			waiting.Set("due_at = least(due_at, now())")
		}
		if _, err := waiting.Exec(ctx); err != nil {
			return err
		}
		s.p.Live.Signal(tx, dueTopic, events.WebhookTopic(id))
		return holder.audit(ctx, tx, events.WebhookEdited, "changed", hook)
	})
}

// Delete removes a webhook and all of its deliveries, including pending ones.
func (s *Service) Delete(ctx context.Context, holder Holder, id int64) (*models.Webhook, error) {
	return s.withLockedHook(ctx, holder, id, func(ctx context.Context, tx *db.Tx, hook *models.Webhook) error {
		if _, err := tx.NewDelete().Model(hook).WherePK().Exec(ctx); err != nil {
			return err
		}
		return holder.audit(ctx, tx, events.WebhookDeleted, "deleted", hook)
	})
}

// withLockedHook runs fn on a webhook, in a transaction that has locked its holder and checked the actor's access.
func (s *Service) withLockedHook(ctx context.Context, holder Holder, id int64,
	fn func(context.Context, *db.Tx, *models.Webhook) error,
) (hook *models.Webhook, err error) {
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := holder.lock(ctx, tx); err != nil {
			return err
		}
		if hook, err = find(ctx, tx, holder, id); err != nil {
			return err
		}
		return fn(ctx, tx, hook)
	})
	return hook, err
}

// checkLimitAndOverlap returns an error if the holder has too many webhooks, or if another one posts the same event to the same URL.
func (s *Service) checkLimitAndOverlap(ctx context.Context, tx *db.Tx, holder Holder, hook *models.Webhook) error {
	var others []models.Webhook
	if err := tx.NewSelect().Model(&others).Where("id <> ? AND ?", hook.ID, holder.hookFilter()).Scan(ctx); err != nil {
		return err
	}
	for _, other := range others {
		shared := func(event string) bool { return event == AllEvents || subscribes(&other, event) }
		if other.URL == hook.URL && slices.ContainsFunc(hook.Events, shared) {
			return models.Invalid("Hook already exists on %s: webhook %d posts some of these events to that URL. Edit that one.",
				holder.Name(), other.ID).On("url")
		}
	}
	if hook.ID == 0 && len(others) >= s.p.Limits.Webhooks {
		return models.Invalid("%s has %d webhooks, which is the limit. Delete one first.", holder.Name(), len(others))
	}
	return nil
}

func subscribes(hook *models.Webhook, event string) bool {
	return slices.Contains(hook.Events, event) || slices.Contains(hook.Events, AllEvents)
}
