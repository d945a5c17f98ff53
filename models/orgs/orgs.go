// Package orgs holds the operations on organizations and their members.
package orgs

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/platform"
	"forge/models/text"
)

// Service performs the operations.
type Service struct{ p *platform.Platform }

// New returns the service.
func New(p *platform.Platform) *Service { return &Service{p: p} }

// Resolve returns the actor's handle on an organization.
func (s *Service) Resolve(ctx context.Context, actor access.Actor, slug string) (access.Org, error) {
	return access.ResolveOrg(ctx, s.p.DB, actor, slug)
}

// Home returns the actor's home organization.
func (s *Service) Home(ctx context.Context, actor access.Actor) (access.Org, error) {
	if err := actor.Need(models.ScopeRead); err != nil {
		return access.Org{}, err
	}
	return access.OrgByID(ctx, s.p.DB, actor, actor.User.OrganizationID)
}

// Mine returns the organizations that the actor belongs to, by name.
func (s *Service) Mine(ctx context.Context, actor access.Actor) ([]access.Org, error) {
	return access.OrgsOf(ctx, s.p.DB, actor)
}

// Insert makes an organization with the default settings. The same transaction must give it an owner.
func Insert(ctx context.Context, tx *models.Tx, field, slug string) (*models.Org, error) {
	org := &models.Org{Slug: text.Name(slug), MembersCanCreateRepos: true}
	if err := models.CheckName(field, org.Slug); err != nil {
		return nil, err
	}
	_, err := tx.NewInsert().Model(org).Exec(ctx)
	return org, models.IfNameTaken(err, field, org.Slug)
}

// Admit makes a user a member.
func Admit(ctx context.Context, tx *models.Tx, orgID, userID int64, role models.OrgRole) error {
	_, err := tx.NewInsert().Model(&models.Membership{OrgID: orgID, UserID: userID, Role: role}).Exec(ctx)
	return err
}
