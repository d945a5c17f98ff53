// Package webhooks stores webhooks and their deliveries, and sends them. Package hookpayload builds the payloads.
//
// An outbox event becomes one row of webhook_deliveries for each webhook that subscribes to it. Those rows are sent
// outside the job queues and outside any transaction, so a slow receiver delays only its own webhook.
package webhooks

import (
	"context"
	"crypto/tls"
	"net/http"

	"forge/models"
	"forge/models/platform"
	"forge/models/platform/db"
	"forge/models/platform/metrics"
	"forge/models/platform/outbox"
	"forge/models/platform/secrets"
)

type Service struct {
	p        *platform.Platform
	pings    PingBuilder
	routes   map[outbox.Kind]Route
	key      secrets.Key
	attempts metrics.Outcomes[models.DeliveryState]

	transport, insecureTransport http.RoundTripper
}

func New(p *platform.Platform, pings PingBuilder) *Service {
	transport := p.Outbound.Transport()
	// The only timeout is the one for the whole request, which is a setting.
	transport.MaxResponseHeaderBytes, transport.ResponseHeaderTimeout = maxResponseHeaderBytes, 0
	insecure := transport.Clone()
	insecure.TLSClientConfig = &tls.Config{InsecureSkipVerify: true}
	return &Service{
		p: p, pings: pings, routes: routes(),
		key: p.Keys.For("webhook"), transport: transport, insecureTransport: insecure,
		attempts: metrics.NewOutcomes(p.Metrics, "forge_webhook_attempts_total",
			"Attempts to deliver a webhook, by the state that they left it in.",
			models.Delivered, models.DeliveryPending, models.DeliveryFailed),
	}
}

// List returns the holder's webhooks, oldest first.
func (s *Service) List(ctx context.Context, holder Holder) (hooks []models.Webhook, err error) {
	if err := holder.checkRead(); err != nil {
		return nil, err
	}
	err = s.p.DB.NewSelect().Model(&hooks).Apply(models.WithAddedBy).Where("?", holder.hookFilter()).Order("id").Scan(ctx)
	return hooks, err
}

// Get returns one of the holder's webhooks.
func (s *Service) Get(ctx context.Context, holder Holder, id int64) (*models.Webhook, error) {
	if err := holder.checkRead(); err != nil {
		return nil, err
	}
	return find(ctx, s.p.DB, holder, id)
}

func find(ctx context.Context, q db.Querier, holder Holder, id int64) (*models.Webhook, error) {
	hook := new(models.Webhook)
	err := q.NewSelect().Model(hook).Apply(models.WithAddedBy).Where("id = ? AND ?", id, holder.hookFilter()).Scan(ctx)
	return hook, db.IfMissing(err, models.NotFound("%s has no webhook %d.", holder.Name(), id))
}
