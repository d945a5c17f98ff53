package webhooks

import (
	"context"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
)

// Adopt makes the actor the webhook's owner, so that it keeps working when the previous owner loses admin access.
// If that has already happened (the webhook is orphaned), Adopt also switches it on again.
func (s *Service) Adopt(ctx context.Context, holder Holder, id int64) (*models.Webhook, error) {
	return s.withLockedHook(ctx, holder, id, func(ctx context.Context, tx *db.Tx, hook *models.Webhook) error {
		hook.Active = hook.Active || hook.Orphaned()
		s.p.Live.Signal(tx, events.WebhookTopic(id))
		return adopt(ctx, tx, holder, hook)
	})
}

// MayAdopt reports whether the actor may adopt the webhook, and adopting it would change something.
func (h Holder) MayAdopt(hook *models.Webhook) bool {
	return h.MayChange() && (hook.Orphaned() || hook.AddedByID != h.Actor().ID())
}

func adopt(ctx context.Context, tx *db.Tx, holder Holder, hook *models.Webhook) error {
	hook.AddedByID, hook.AddedBy = holder.Actor().ID(), holder.Actor().User.Login
	hook.OrphanedAt, hook.UpdatedAt = time.Time{}, time.Now()
	if _, err := tx.NewUpdate().Model(hook).Column("added_by_id", "orphaned_at", "active", "updated_at").WherePK().Exec(ctx); err != nil {
		return err
	}
	return holder.audit(ctx, tx, events.WebhookAdopted, "adopted", hook)
}

// checkHasAdmin returns an error if the webhook is orphaned, or is about to be because its owner has lost admin access.
func checkHasAdmin(ctx context.Context, q db.Querier, hookID int64) error {
	usable, err := q.NewSelect().Model((*models.Webhook)(nil)).
		Where("h.id = ? AND h.orphaned_at IS NULL", hookID).Where(access.WebhookAdderIsAdmin()).Exists(ctx)
	if err != nil || usable {
		return err
	}
	return models.Conflict("Whoever added webhook %d is no longer an administrator, so nothing is sent to it. "+
		"Check its URL, and adopt it.", hookID)
}
