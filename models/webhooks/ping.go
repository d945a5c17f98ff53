package webhooks

import (
	"context"

	"forge/models"
	"forge/models/platform/db"
	"forge/models/present/rest"
)

// Ping sends a hook the payload that shows whether it works.
func (s *Service) Ping(ctx context.Context, holder Holder, id int64) (*models.Delivery, error) {
	return s.byHand(ctx, holder, id, func(_ context.Context, _ *db.Tx, hook *models.Webhook) (*models.Delivery, error) {
		return s.ping(holder, hook)
	})
}

func (s *Service) ping(holder Holder, hook *models.Webhook) (*models.Delivery, error) {
	body := rest.PingEvent{Zen: "Hello from Forge.", HookID: hook.ID, Hook: s.shapes.Hook(holder.Name(), hook)}
	if body.Sender = s.shapes.User(holder.actor().User.Person()); holder.Org != nil {
		body.Organization = new(s.shapes.Organization(holder.Org.Org))
	} else {
		body.Repository = new(s.shapes.Repository(holder.Repo.Repo))
	}
	encoded, err := encode(body)
	return &models.Delivery{HookID: hook.ID, Event: "ping", RepoID: hook.RepoID, Payload: encoded}, err
}
