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

// payloadBuilder turns one event into payloads. They are written a moment after it, or much later after an outage, so each
// part is read as it is now, and the events since are then undone on it. What is read first can only be older than
// those events, and undoing one that it does not have yet changes nothing.
type payloadBuilder struct {
	*Service

	task     *webhooks.Task
	event    *outbox.Event
	repo     *models.Repo // as the event left it
	envelope rest.Envelope
	result   webhooks.Result
}

// Build returns the payloads that the task's webhooks want. There are none if the event's subject has been purged.
func (s *Service) Build(ctx context.Context, task *webhooks.Task) (webhooks.Result, error) {
	b := &payloadBuilder{Service: s, task: task, event: task.Event}
	err := b.build(ctx)
	if errors.Is(err, sql.ErrNoRows) {
		return webhooks.Result{}, nil
	}
	return b.result, err
}

func (b *payloadBuilder) build(ctx context.Context) error {
	if err := b.loadEnvelope(ctx); err != nil {
		return err
	}
	switch b.task.Names[0] {
	case "push":
		return b.push(ctx)
	case "status":
		return b.status(ctx)
	case "repository":
		return b.repository(ctx)
	case "issue_comment":
		return b.comment(ctx)
	case "pull_request_review":
		return b.review(ctx)
	}
	if b.event.Kind == events.IssueDeleted {
		return b.deletedIssue(ctx)
	}
	return b.issueOrPull(ctx)
}

// loadEnvelope loads the fields that all payloads have.
func (b *payloadBuilder) loadEnvelope(ctx context.Context) (err error) {
	if b.repo, err = b.repoAtEvent(ctx); err != nil {
		return err
	}
	b.envelope = rest.Envelope{Action: b.task.Action, Repository: new(b.shapes.Repository(b.repo))}
	if b.repo.OwnerOrgID != 0 {
		org, err := b.org(ctx, b.repo.OwnerOrgID)
		if err != nil {
			return err
		}
		b.envelope.Organization = new(b.shapes.Organization(org))
		b.envelope.Repository.Owner = b.shapes.OrgAsUser(org)
	}
	b.envelope.Sender, err = b.user(ctx, b.event.ActorID)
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
func (b *payloadBuilder) since(ctx context.Context, condition string, id int64) ([]*outbox.Event, error) {
	return db.Prepared[*outbox.Event](ctx, b.p.DB,
		`SELECT * FROM domain_events WHERE id > ?0 AND created_at <> ?1 AND `+condition+` ORDER BY id DESC`, b.event.ID, b.event.CreatedAt, id)
}

func addPayload[Body any](b *payloadBuilder, name string, body Body) error {
	if !b.task.HasSubscriber(name) {
		return nil
	}
	encoded, err := encode(body)
	b.result.Payloads = append(b.result.Payloads, webhooks.Payload{Event: name, Action: b.envelope.Action, JSON: encoded})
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
func (b *payloadBuilder) person(ctx context.Context, id int64) (models.Person, error) {
	found, err := db.Prepared[models.User](ctx, b.p.DB, `SELECT * FROM users WHERE id = ?0`, id)
	if len(found) == 0 {
		return models.Ghost(), err
	}
	return found[0].Person(), err
}

func (b *payloadBuilder) user(ctx context.Context, id int64) (rest.User, error) {
	person, err := b.person(ctx, id)
	return b.shapes.User(person), err
}

func (b *payloadBuilder) org(ctx context.Context, id int64) (*models.Org, error) {
	return db.PreparedOne[models.Org](ctx, b.p.DB, `SELECT * FROM orgs WHERE id = ?0`, id)
}
