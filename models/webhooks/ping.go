package webhooks

import (
	"context"

	"forge/models"
	"forge/models/platform/db"
)

// PingBuilder builds the payload of a ping, without any I/O. The payload has the webhook's id, and a new webhook's
// first ping commits with it, so a caller cannot build that payload beforehand.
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
