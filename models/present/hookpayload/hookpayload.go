// Package hookpayload builds the JSON payloads of webhooks. Package webhooks decides who receives them, and sends them.
package hookpayload

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"strings"

	"github.com/uptrace/bun"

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

func New(p *platform.Platform, shapes *rest.Builder, issues *issues.Service, pulls *pulls.Service) *Service {
	return &Service{p: p, shapes: shapes, issues: issues, pulls: pulls}
}

// payloadBuilder builds the payloads of one event. It loads the current rows, and overrides their changeable fields with the
// event's snapshot. An event from an earlier version of Forge has no snapshot, so its payloads show the current rows.
type payloadBuilder struct {
	*Service

	task     *webhooks.Task
	event    *outbox.Event
	snapshot outbox.Snapshot
	repo     *models.Repo // with the snapshot applied
	envelope rest.Envelope
	result   webhooks.Result
}

// Build returns the payloads that the task's webhooks subscribe to. There are none if the event's subject has been purged.
func (s *Service) Build(ctx context.Context, task *webhooks.Task) (webhooks.Result, error) {
	snapshot, err := outbox.SnapshotOf(task.Event)
	if err != nil {
		return webhooks.Result{}, err
	}
	b := &payloadBuilder{Service: s, task: task, event: task.Event, snapshot: snapshot}
	err = b.build(ctx)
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
	if b.repo.OwnerOrgID != b.event.OrgID {
		// The repository was transferred, and no snapshot has its former owner. The former organization must not learn the new owner.
		b.task.ExcludeOrgHooks()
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

// addPayload adds a payload to the result, if any webhook subscribes to its event name.
func addPayload[Body any](b *payloadBuilder, name string, body Body) error {
	if !b.task.HasSubscriber(name) {
		return nil
	}
	encoded, err := encode(body)
	b.result.Payloads = append(b.result.Payloads, webhooks.Payload{Event: name, Action: b.envelope.Action, JSON: encoded})
	return err
}

// encode returns JSON in which <, > and & are not escaped, so that people can read a delivery.
func encode[Body any](body Body) (string, error) {
	var encoded strings.Builder
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(body)
	return strings.TrimSuffix(encoded.String(), "\n"), err
}

// person loads a user. It returns the placeholder user "ghost" for a deleted account and for the id 0, as when a deploy key acted.
func (b *payloadBuilder) person(ctx context.Context, id int64) (models.Person, error) {
	found, err := loadByID[models.User](ctx, b.p.DB, "id", id)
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
	org := new(models.Org)
	return org, b.p.DB.NewSelect().Model(org).Where("id = ?", id).Scan(ctx)
}

// loadByID loads the rows that have these ids and still exist, sorted by the column that order names.
func loadByID[Row any](ctx context.Context, q db.Querier, order string, ids ...int64) (rows []Row, err error) {
	if len(ids) > 0 {
		err = q.NewSelect().Model(&rows).Where("id IN (?)", bun.List(ids)).Order(order).Scan(ctx)
	}
	return rows, err
}
