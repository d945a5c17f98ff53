package webhooks

import (
	"context"
	"time"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/paging"
	"forge/models/platform/rate"
)

// deliveryRetention is how long a delivery can be inspected and redelivered.
const deliveryRetention = 7 * 24 * time.Hour

// Deliveries lists a webhook's deliveries, newest first, without their payloads, headers and response bodies.
func (s *Service) Deliveries(ctx context.Context, holder Holder, hookID int64, page paging.Page) (paging.List[models.Delivery], error) {
	if _, err := s.Get(ctx, holder, hookID); err != nil {
		return paging.List[models.Delivery]{}, err
	}
	var rows []models.Delivery
	err := s.p.DB.NewSelect().Model(&rows).ExcludeColumn("payload", "request_headers", "response_headers", "response_body").
		Where("hook_id = ?", hookID).Order("id DESC").Limit(page.QueryLimit()).Offset(page.Offset()).Scan(ctx)
	return paging.NewList(rows, page), err
}

// Delivery returns one delivery with all of its fields.
func (s *Service) Delivery(ctx context.Context, holder Holder, hookID, id int64) (*models.Delivery, error) {
	if _, err := s.Get(ctx, holder, hookID); err != nil {
		return nil, err
	}
	return findDelivery(ctx, s.p.DB, hookID, id)
}

func findDelivery(ctx context.Context, q db.Querier, hookID, id int64) (*models.Delivery, error) {
	delivery := new(models.Delivery)
	err := q.NewSelect().Model(delivery).Where("hook_id = ? AND id = ?", hookID, id).Scan(ctx)
	return delivery, db.IfMissing(err, models.NotFound("Webhook %d has no delivery %d. Deliveries are kept for a week.", hookID, id))
}

// Redeliver queues a payload again, as a new delivery with the same GUID. If the original is still pending, it is marked as failed.
func (s *Service) Redeliver(ctx context.Context, holder Holder, hookID, id int64) (*models.Delivery, error) {
	return s.queueManual(ctx, holder, hookID, func(ctx context.Context, tx *db.Tx, _ *models.Webhook) (*models.Delivery, error) {
		first, err := findDelivery(ctx, tx, hookID, id)
		if err != nil {
			return nil, err
		}
		_, err = tx.ExecContext(ctx, `UPDATE webhook_deliveries SET state = 'failed' WHERE hook_id = ? AND guid = ? AND state = 'pending'`,
			hookID, first.GUID)
		return &models.Delivery{
			HookID: hookID, GUID: first.GUID, Redelivery: true,
			Event: first.Event, Action: first.Action, RepoID: first.RepoID, Payload: first.Payload,
		}, err
	})
}

// queueManual queues the ping or redelivery that draft() builds. An inactive webhook receives it too, but an orphaned one does not.
func (s *Service) queueManual(ctx context.Context, holder Holder, hookID int64,
	draft func(context.Context, *db.Tx, *models.Webhook) (*models.Delivery, error),
) (delivery *models.Delivery, err error) {
	if err := holder.CheckChange(); err != nil {
		return nil, err
	}
	if err := s.p.Rate.Take(ctx, rate.Hourly("pings and redeliveries", holder.Actor().ID(), s.p.Limits.RedeliveriesPerHour)); err != nil {
		return nil, err
	}
	_, err = s.withLockedHook(ctx, holder, hookID, func(ctx context.Context, tx *db.Tx, hook *models.Webhook) error {
		if err := checkHasAdmin(ctx, tx, hook.ID); err != nil {
			return err
		}
		if delivery, err = draft(ctx, tx, hook); err != nil {
			return err
		}
		return s.queue(ctx, tx, delivery)
	})
	return delivery, err
}

func (s *Service) queue(ctx context.Context, tx *db.Tx, delivery *models.Delivery) error {
	s.p.Live.Signal(tx, dueTopic, events.WebhookTopic(delivery.HookID))
	_, err := tx.NewInsert().Model(delivery).Exec(ctx)
	return err
}

// Prune deletes the finished deliveries that are older than deliveryRetention.
func (s *Service) Prune(ctx context.Context) error {
	_, err := s.p.DB.ExecContext(ctx, `DELETE FROM webhook_deliveries WHERE state <> 'pending' AND created_at < ?`, time.Now().Add(-deliveryRetention))
	return err
}

// PingBuilder builds the payload of a ping, without any I/O. Callers cannot build the payload beforehand: it has
// the webhook's id, and a new webhook's first ping is stored in the same transaction that assigns that id.
type PingBuilder interface {
	Ping(holder Holder, hook *models.Webhook) (string, error)
}

// Ping queues a test delivery.
func (s *Service) Ping(ctx context.Context, holder Holder, id int64) (*models.Delivery, error) {
	return s.queueManual(ctx, holder, id, func(_ context.Context, _ *db.Tx, hook *models.Webhook) (*models.Delivery, error) {
		return s.newPing(holder, hook)
	})
}

func (s *Service) newPing(holder Holder, hook *models.Webhook) (*models.Delivery, error) {
	payload, err := s.pings.Ping(holder, hook)
	return &models.Delivery{HookID: hook.ID, Event: "ping", RepoID: hook.RepoID, Payload: payload}, err
}
