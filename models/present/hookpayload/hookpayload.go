// Package hookpayload builds the JSON payloads of webhooks. Package webhooks decides who receives them, and sends them.
package hookpayload

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"strings"

	"forge/models"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/platform"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
	"forge/models/present/rest"
	"forge/models/pulls"
	"forge/models/webhooks"
)

// Service builds payloads. It reads rows without an access check.
type Service struct {
	p      *platform.Platform
	shapes *rest.Builder
	issues *issues.Service
	pulls  *pulls.Service
}

// New returns the service.
func New(p *platform.Platform, shapes *rest.Builder, issues *issues.Service, pulls *pulls.Service) *Service {
	return &Service{p: p, shapes: shapes, issues: issues, pulls: pulls}
}

// telling turns one event into payloads. They are written a moment after it, or much later after an outage, so each
// part is read as it is now, and the events since are then undone on it. What is read first can only be older than
// those events, and undoing one that it does not have yet changes nothing.
type telling struct {
	*Service

	task     *webhooks.Task
	event    *outbox.Event
	repo     *models.Repo // as the event left it
	envelope rest.Envelope
	result   webhooks.Result
}

// Build returns the payloads that the task's webhooks want. There are none if the event's subject has been purged.
func (s *Service) Build(ctx context.Context, task *webhooks.Task) (webhooks.Result, error) {
	t := &telling{Service: s, task: task, event: task.Event}
	err := t.build(ctx)
	if errors.Is(err, sql.ErrNoRows) {
		return webhooks.Result{}, nil
	}
	return t.result, err
}

func (t *telling) build(ctx context.Context) error {
	if err := t.loadEnvelope(ctx); err != nil {
		return err
	}
	switch t.task.Names[0] {
	case "push":
		return t.push(ctx)
	case "status":
		return t.status(ctx)
	case "repository":
		return t.repository(ctx)
	case "issue_comment":
		return t.comment(ctx)
	case "pull_request_review":
		return t.review(ctx)
	}
	if t.event.Kind == events.IssueDeleted {
		return t.deletedIssue(ctx)
	}
	return t.issueOrPull(ctx)
}

// loadEnvelope loads the fields that all payloads have.
func (t *telling) loadEnvelope(ctx context.Context) (err error) {
	if t.repo, err = t.repoThen(ctx); err != nil {
		return err
	}
	t.envelope = rest.Envelope{Action: t.task.Action, Repository: new(t.shapes.Repository(t.repo))}
	if t.repo.OwnerOrgID != 0 {
		org, err := t.org(ctx, t.repo.OwnerOrgID)
		if err != nil {
			return err
		}
		t.envelope.Organization = new(t.shapes.Organization(org))
		t.envelope.Repository.Owner = t.shapes.OrgAsUser(org)
	}
	t.envelope.Sender, err = t.user(ctx, t.event.ActorID)
	return err
}

// Ping returns the payload that tests a webhook. It implements webhooks.PingBuilder.
func (s *Service) Ping(holder webhooks.Holder, hook *models.Webhook) (string, error) {
	body := rest.PingEvent{Zen: "Hello from Forge.", HookID: hook.ID, Hook: s.shapes.Hook(holder.Name(), hook)}
	body.Sender = s.shapes.User(holder.Actor().User.Person())
	if holder.Org != nil {
		body.Organization = new(s.shapes.Organization(holder.Org.Org))
	} else {
		body.Repository = new(s.shapes.Repository(holder.Repo.Repo))
	}
	return encode(body)
}

// since returns the events that meet a condition on ?2 and came in a later transaction, newest first.
// So the events of one change all show its end, as on GitHub: an issue is opened with its labels.
func (t *telling) since(ctx context.Context, condition string, id int64) ([]*outbox.Event, error) {
	return db.Prepared[*outbox.Event](ctx, t.p.DB,
		`SELECT * FROM domain_events WHERE id > ?0 AND created_at <> ?1 AND `+condition+` ORDER BY id DESC`, t.event.ID, t.event.CreatedAt, id)
}

func say[Body any](t *telling, name string, body Body) error {
	if !t.task.HasSubscriber(name) {
		return nil
	}
	encoded, err := encode(body)
	t.result.Payloads = append(t.result.Payloads, webhooks.Payload{Event: name, Action: t.envelope.Action, JSON: encoded})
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
