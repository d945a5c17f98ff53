package webhooks_test

import (
	"context"
	"sync"
	"testing"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/jobs"
	"forge/models"
	"forge/models/access"
	"forge/models/core"
	"forge/models/events"
	"forge/models/platform/outbound"
	"forge/models/platform/outbox"
	"forge/models/platform/paging"
	"forge/models/webhooks"
	"forge/test/fixture"
	"forge/test/hooktest"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// world has the private repository acme/api, which ada owns. No delivery is sent until a test calls send.
type world struct {
	*fixture.Forge

	t    *testing.T
	ada  access.Actor
	repo access.Repo
	api  webhooks.Holder
	acme webhooks.Holder
}

func newWorld(t *testing.T) *world {
	t.Parallel()
	w := &world{t: t, Forge: fixture.New(t, func(config *core.Config) { config.Outbound = fixture.Must(outbound.Parse("127.0.0.1"))(t) })}
	w.ada = w.User("ada", "acme")
	w.repo = w.PrivateRepo(w.ada, "acme/api")
	w.api, w.acme = webhooks.OfRepo(w.repo), w.org(w.ada, "acme")
	return w
}

func (w *world) org(actor access.Actor, slug string) webhooks.Holder {
	return webhooks.OfOrg(fixture.Must(w.Orgs.Resolve(w.t.Context(), actor, slug))(w.t))
}

// hook adds a webhook for all events, with the secret that a hooktest.Receiver expects.
func (w *world) hook(holder webhooks.Holder, url string) *models.Webhook {
	w.t.Helper()
	return fixture.Must(w.Webhooks.Create(w.t.Context(), holder, webhooks.Settings{URL: &url, Secret: new(hooktest.Secret), Events: []string{"*"}}))(w.t)
}

func (w *world) edit(hook *models.Webhook, edit webhooks.Settings) *models.Webhook {
	w.t.Helper()
	return fixture.Must(w.Webhooks.Edit(w.t.Context(), w.api, hook.ID, edit))(w.t)
}

// send runs a node's sender until the test ends or stop is called.
func (w *world) send(service *webhooks.Service) (stop func()) {
	ctx, cancel := context.WithCancel(w.t.Context())
	var running sync.WaitGroup
	running.Go(func() { w.Live.Run(ctx) })
	running.Go(func() { service.Send(ctx) })
	stop = func() {
		cancel()
		running.Wait()
	}
	w.t.Cleanup(stop)
	return stop
}

// compose runs the jobs that turn events into deliveries.
func (w *world) compose() {
	w.t.Helper()
	for {
		var kinds []outbox.Kind
		fixture.OK(w.t, w.DB.NewRaw(`SELECT DISTINCT kind FROM domain_events WHERE state = 'pending' AND kind = ANY (?)`,
			pgdialect.Array(append(w.Webhooks.EventKinds(), events.ComposeWebhooks))).Scan(w.t.Context(), &kinds))
		if len(kinds) == 0 {
			return
		}
		for _, kind := range kinds {
			if kind != events.ComposeWebhooks {
				fixture.OK(w.t, w.Handle(kind, w.Webhooks.ScheduleCompose))
			}
		}
		fixture.OK(w.t, w.HandleLong(events.ComposeWebhooks, jobs.ComposeWebhooks(w.Services)))
	}
}

// told runs compose, and returns one line for each of the webhook's deliveries except pings, in the order of their events.
// A line has the event, the action and the value of expression, which is SQL on the payload "p".
func (w *world) told(hook *models.Webhook, expression string) (lines []string) {
	w.t.Helper()
	w.compose()
	fixture.OK(w.t, w.DB.NewRaw(`SELECT concat_ws(' ', event, nullif(action, ''), `+expression+`) AS line
		FROM (SELECT *, payload::jsonb AS p FROM webhook_deliveries) d WHERE hook_id = ? AND event <> 'ping' ORDER BY due_at, line`, hook.ID).Scan(w.t.Context(), &lines))
	return lines
}

// attempted waits until the webhook's newest delivery has had that many attempts, and returns it.
func (w *world) attempted(hook *models.Webhook, attempts int) *models.Delivery {
	w.t.Helper()
	var newest models.Delivery
	fixture.Eventually(w.t, "the delivery is attempted", func() bool {
		newest = fixture.Must(w.Webhooks.Deliveries(w.t.Context(), w.api, hook.ID, paging.Page{}))(w.t).Items[0]
		return newest.Attempts >= attempts
	})
	return fixture.Must(w.Webhooks.Delivery(w.t.Context(), w.api, hook.ID, newest.ID))(w.t)
}
