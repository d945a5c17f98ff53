package webhooks

import (
	"context"
	"encoding/json"
	"strings"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
	"forge/models/present/rest"
)

// telling turns one event into payloads. They are written a moment after it, or much later after an outage, so each
// part is read as it is now, and the events since are then undone on it. What is read first can only be older than
// those events, and undoing one that it does not have yet changes nothing.
type telling struct {
	*Service

	work     events.WebhookWork
	event    *outbox.Event
	hooks    []*models.Webhook
	repo     *models.Repo // as the event left it
	envelope rest.Envelope
	messages []message
	rest     *events.WebhookWork // the refs of a large push that are left for another job
}

type message struct{ name, body string }

// begin reads what all payloads share, if any hook still listens.
func (s *Service) begin(ctx context.Context, work events.WebhookWork) (t *telling, err error) {
	t = &telling{Service: s, work: work}
	if t.event, err = db.PreparedOne[outbox.Event](ctx, s.p.DB, `SELECT * FROM domain_events WHERE id = ?0`, work.EventID); err != nil {
		return nil, err
	}
	if t.hooks, err = s.listeners(ctx, s.p.DB, t.event); err != nil || len(t.hooks) == 0 {
		return t, err
	}
	if t.repo, err = t.repoThen(ctx); err != nil {
		return nil, err
	}
	t.envelope = rest.Envelope{Action: s.routes[t.event.Kind].action, Repository: new(s.shapes.Repository(t.repo))}
	if t.repo.OwnerOrgID != 0 {
		org, err := t.org(ctx, t.repo.OwnerOrgID)
		if err != nil {
			return nil, err
		}
		t.envelope.Organization, t.envelope.Repository.Owner = new(s.shapes.Organization(org)), s.shapes.OrgAsUser(org)
	}
	t.envelope.Sender, err = t.user(ctx, t.event.ActorID)
	return t, err
}

// since returns the events that meet a condition on ?2 and came in a later transaction, newest first.
// So the events of one change all show its end, as on GitHub: an issue is opened with its labels.
func (t *telling) since(ctx context.Context, condition string, id int64) ([]*outbox.Event, error) {
	return db.Prepared[*outbox.Event](ctx, t.p.DB,
		`SELECT * FROM domain_events WHERE id > ?0 AND created_at <> ?1 AND `+condition+` ORDER BY id DESC`, t.event.ID, t.event.CreatedAt, id)
}

// wanting returns the ids of the hooks that want a kind.
func (t *telling) wanting(name string) (ids []int64) {
	for _, hook := range t.hooks {
		if wants(hook, name) {
			ids = append(ids, hook.ID)
		}
	}
	return ids
}

func (t *telling) wanted(name string) bool { return len(t.wanting(name)) > 0 }

func say[Body any](t *telling, name string, body Body) error {
	if !t.wanted(name) {
		return nil
	}
	encoded, err := encode(body)
	t.messages = append(t.messages, message{name, encoded})
	return err
}

// encode leaves <, > and & as they are, for those who read a delivery.
func encode[Body any](body Body) (string, error) {
	var encoded strings.Builder
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(body)
	return strings.TrimSuffix(encoded.String(), "\n"), err
}

// person is the ghost for a deleted account and for none, as when a deploy key acted.
func (t *telling) person(ctx context.Context, id int64) (models.Person, error) {
	found, err := db.Prepared[models.User](ctx, t.p.DB, `SELECT * FROM users WHERE id = ?0`, id)
	if len(found) == 0 {
		return models.Ghost(), err
	}
	return found[0].Person(), err
}

func (t *telling) user(ctx context.Context, id int64) (rest.User, error) {
	person, err := t.person(ctx, id)
	return t.shapes.User(person), err
}

func (t *telling) org(ctx context.Context, id int64) (*models.Org, error) {
	return db.PreparedOne[models.Org](ctx, t.p.DB, `SELECT * FROM orgs WHERE id = ?0`, id)
}
