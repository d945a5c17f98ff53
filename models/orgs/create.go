package orgs

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/text"
)

// Create makes an organization that the actor owns.
func (s *Service) Create(ctx context.Context, actor access.Actor, slug string, profile Profile) (org access.Org, err error) {
	if err := actor.RequireScope(models.ScopeWrite); err != nil {
		return access.Org{}, err
	}
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		row, err := Insert(ctx, tx, "slug", slug)
		if err != nil {
			return err
		}
		if _, err := profile.save(ctx, tx, row); err != nil {
			return err
		}
		if err := InsertMember(ctx, tx, row.ID, actor.ID(), models.OrgOwner); err != nil {
			return err
		}
		if org, err = access.OrgByID(ctx, tx, actor, row.ID); err != nil {
			return err
		}
		return s.recordEvent(ctx, tx, actor, row, orgEvent{kind: events.OrgCreated, summary: "created the organization"})
	})
	return org, err
}

// Insert inserts an organization with the default settings. The caller must give it an owner in the same transaction.
func Insert(ctx context.Context, tx *db.Tx, field, slug string) (*models.Org, error) {
	org := &models.Org{Slug: text.Name(slug), MembersCanCreateRepos: true}
	if err := models.CheckName(field, org.Slug); err != nil {
		return nil, err
	}
	_, err := tx.NewInsert().Model(org).Exec(ctx)
	return org, db.IfNameTaken(err, field, org.Slug)
}

// InsertMember inserts a membership, without an audit entry or an event.
func InsertMember(ctx context.Context, tx *db.Tx, orgID, userID int64, role models.OrgRole) error {
	_, err := tx.NewInsert().Model(&models.Membership{OrgID: orgID, UserID: userID, Role: role}).Exec(ctx)
	return err
}

// AddMember makes a user a member, with an audit entry and an event. how ends the entry's sentence, as in "with a join code".
func (s *Service) AddMember(ctx context.Context, tx *db.Tx, orgID int64, user *models.User, role models.OrgRole, how string) error {
	actor := access.Actor{User: user}
	org, err := access.Org{Org: &models.Org{ID: orgID}, Actor: actor}.Lock(ctx, tx)
	switch {
	case err != nil:
		return err
	case org.Suspended():
		return org.CheckWritable()
	case org.Role() != "":
		return models.Conflict("You are a member of %s already.", org.Slug)
	}
	if err := InsertMember(ctx, tx, orgID, user.ID, role); err != nil {
		return err
	}
	summary := "joined as " + string(role) + " " + how
	return s.recordEvent(ctx, tx, actor, org.Org, orgEvent{kind: events.MemberAdded, summary: summary, userID: user.ID, role: role})
}
