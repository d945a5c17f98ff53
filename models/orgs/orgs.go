// Package orgs creates, changes and deletes organizations, and manages their members, invitations and join codes.
package orgs

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/notify"
	"forge/models/platform"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
	"forge/models/platform/paging"
	"forge/models/repos"
	"forge/models/repos/offboarding"
)

type Service struct {
	p           *platform.Platform
	repos       *repos.Service
	notify      *notify.Service
	offboarding *offboarding.Service
}

func New(p *platform.Platform, repos *repos.Service, notify *notify.Service, offboarding *offboarding.Service) *Service {
	return &Service{p: p, repos: repos, notify: notify, offboarding: offboarding}
}

// Resolve returns the actor's handle on an organization.
func (s *Service) Resolve(ctx context.Context, actor access.Actor, slug string) (access.Org, error) {
	return access.ResolveOrg(ctx, s.p.DB, actor, slug)
}

func (s *Service) Home(ctx context.Context, actor access.Actor) (access.Org, error) {
	if err := actor.RequireScope(models.ScopeRead); err != nil {
		return access.Org{}, err
	}
	return access.OrgByID(ctx, s.p.DB, actor, actor.User.OrganizationID)
}

// Mine returns the organizations that the actor belongs to, sorted by name.
func (s *Service) Mine(ctx context.Context, actor access.Actor) ([]access.Org, error) {
	return access.OrgsOf(ctx, s.p.DB, actor)
}

// AuditLog returns the organization's log, newest first. The actor must be an owner.
func (s *Service) AuditLog(ctx context.Context, org access.Org, page paging.Page) (paging.List[audit.Entry], error) {
	return audit.OfOrg(ctx, s.p.DB, org, page)
}

// changeAsOwner runs change in a transaction that has locked the organization. It checks the actor's role after taking
// the lock, so that if two owners demote each other at once, only one succeeds.
func (s *Service) changeAsOwner(ctx context.Context, org access.Org, change func(context.Context, *db.Tx, access.Org) error) error {
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		org, err := org.Lock(ctx, tx)
		if err != nil {
			return err
		}
		if err := org.CheckManage(); err != nil {
			return err
		}
		return change(ctx, tx, org)
	})
}

// orgEvent describes a change that recordEvent writes to both the audit log and the outbox.
type orgEvent struct {
	kind     outbox.Kind
	summary  string
	userID   int64
	role     models.OrgRole
	mailHeld bool
}

func (s *Service) recordEvent(ctx context.Context, tx *db.Tx, actor access.Actor, org *models.Org, n orgEvent) error {
	if err := audit.Record(ctx, tx, actor, org.ID, n.kind, "%s", n.summary); err != nil {
		return err
	}
	event := outbox.Event{Kind: n.kind, ActorID: actor.ID(), OrgID: org.ID}
	change := events.OrgChange{Slug: org.Slug, UserID: n.userID, Role: n.role, MailHeld: n.mailHeld}
	return s.p.Outbox.Record(ctx, tx, outbox.With(event, change))
}
