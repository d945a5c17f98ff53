package orgs

import (
	"context"
	"fmt"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/repos/offboarding"
)

// SetRole makes a member an owner, or an owner a plain member. A demoted owner's invitations and join codes are revoked.
func (s *Service) SetRole(ctx context.Context, org access.Org, userID int64, role models.OrgRole) (ended offboarding.Report, err error) {
	err = s.changeAsOwner(ctx, org, func(ctx context.Context, tx *db.Tx, org access.Org) (err error) {
		ended, err = s.setRole(ctx, tx, org, userID, role)
		return err
	})
	return ended, err
}

// setRole does the work of SetRole. The caller holds the organization's lock.
func (s *Service) setRole(ctx context.Context, tx *db.Tx, org access.Org, userID int64, role models.OrgRole) (offboarding.Report, error) {
	member, err := findMember(ctx, tx, org, userID)
	if err != nil || member.Role == role {
		return nil, err
	}
	if err := checkNotLastOwner(ctx, tx, org, member); err != nil {
		return nil, err
	}
	if _, err := tx.ExecContext(ctx, `UPDATE org_members SET role = ? WHERE org_id = ? AND user_id = ?`, role, org.ID, userID); err != nil {
		return nil, err
	}
	var offers, usedCode offboarding.Report
	if role == models.OrgMember {
		if offers, err = RevokeInvitationsAndCodes(ctx, tx, org.ID, userID); err != nil {
			return nil, err
		}
		if usedCode, err = RevokeUsedJoinCode(ctx, tx, org.Actor, org.ID, member.Person, models.OrgOwner); err != nil {
			return nil, err
		}
	}
	summary := fmt.Sprintf("changed the role of %s to %s", member.Login, role)
	err = s.recordEvent(ctx, tx, org.Actor, org.Org, orgEvent{kind: events.MemberRoleChanged, summary: summary, userID: userID, role: role})
	if err != nil {
		return nil, err
	}
	cleaned, err := s.offboarding.Apply(ctx, tx, org.Actor)
	return slices.Concat(offers, usedCode, cleaned), err
}

// RemoveMember removes a user from the organization and its teams, and deletes their grants on its repositories.
func (s *Service) RemoveMember(ctx context.Context, org access.Org, userID int64) (ended offboarding.Report, err error) {
	err = s.changeAsOwner(ctx, org, func(ctx context.Context, tx *db.Tx, org access.Org) (err error) {
		ended, err = s.remove(ctx, tx, org, userID)
		return err
	})
	return ended, err
}

// Leave removes the actor from the organization. Unlike RemoveMember, it works in a suspended organization.
func (s *Service) Leave(ctx context.Context, org access.Org) (ended offboarding.Report, err error) {
	if err := org.Actor.RequireScope(models.ScopeAdmin); err != nil {
		return nil, err
	}
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		org, err := org.Lock(ctx, tx)
		if err != nil {
			return err
		}
		if org.Role() == "" {
			return models.NotFound("You are not a member of %s.", org.Slug)
		}
		ended, err = s.remove(ctx, tx, org, org.Actor.ID())
		return err
	})
	return ended, err
}

// SetHidden hides the actor's own membership from outsiders, or shows it again.
func (s *Service) SetHidden(ctx context.Context, org access.Org, hidden bool) error {
	if err := org.Actor.RequireScope(models.ScopeWrite); err != nil {
		return err
	}
	if err := org.RequireMember(); err != nil {
		return err
	}
	_, err := s.p.DB.ExecContext(ctx, `UPDATE org_members SET hidden = ? WHERE org_id = ? AND user_id = ?`, hidden, org.ID, org.Actor.ID())
	return err
}

// FindUser finds a user by name, for callers of the operations that take a user id.
func (s *Service) FindUser(ctx context.Context, name string) (*models.User, error) {
	return access.FindUser(ctx, s.p.DB, name)
}

// remove does the work of RemoveMember and Leave. The caller holds the organization's lock.
func (s *Service) remove(ctx context.Context, tx *db.Tx, org access.Org, userID int64) (offboarding.Report, error) {
	member, err := findMember(ctx, tx, org, userID)
	if err != nil {
		return nil, err
	}
	if err := checkNotLastOwner(ctx, tx, org, member); err != nil {
		return nil, err
	}
	var usedCode offboarding.Report
	summary := "left the organization"
	if userID != org.Actor.ID() {
		summary = "removed " + member.Login
		if usedCode, err = RevokeUsedJoinCode(ctx, tx, org.Actor, org.ID, member.Person, models.OrgOwner, models.OrgMember); err != nil {
			return nil, err
		}
	}
	// The user's row is locked first, so that a concurrent change cannot make this organization their home.
	_, err = tx.ExecContext(ctx, `
		SELECT FROM users WHERE id = ?1 FOR NO KEY UPDATE;
		DELETE FROM org_members WHERE org_id = ?0 AND user_id = ?1;
		SELECT rehome_user(id) FROM users WHERE id = ?1 AND organization_id = ?0`, org.ID, userID)
	if err != nil {
		return nil, err
	}
	offers, err := dropAccess(ctx, tx, org.ID, userID)
	if err != nil {
		return nil, err
	}
	if err := s.recordEvent(ctx, tx, org.Actor, org.Org, orgEvent{kind: events.MemberRemoved, summary: summary, userID: userID}); err != nil {
		return nil, err
	}
	cleaned, err := s.offboarding.Apply(ctx, tx, org.Actor)
	return slices.Concat(usedCode, offers, cleaned), err
}

func findMember(ctx context.Context, q db.Querier, org access.Org, userID int64) (member Member, err error) {
	err = membersOf(q, org.ID).ColumnExpr(memberColumns).Where("u.id = ?", userID).Scan(ctx, &member)
	return member, db.IfMissing(err, models.NotFound("That person is not a member of %s.", org.Slug))
}

// checkNotLastOwner returns an error if member is an owner and there is no other owner who is not suspended.
func checkNotLastOwner(ctx context.Context, tx *db.Tx, org access.Org, member Member) error {
	if member.Role != models.OrgOwner {
		return nil
	}
	another, err := membersOf(tx, org.ID).Where("m.role = 'owner' AND u.suspended_at IS NULL AND u.id <> ?", member.ID).Exists(ctx)
	if err == nil && !another {
		return models.Conflict("%s is the last owner of %s. Make someone else an owner first.", member.Login, org.Slug)
	}
	return err
}

// RemoveDeletedUser removes a user from their organizations as part of deleting the account in tx. It deletes any organization
// that has no other member. The user stays a plain member of their home organization, because the schema requires that
// membership while the user's row exists.
func (s *Service) RemoveDeletedUser(ctx context.Context, tx *db.Tx, actor access.Actor) (ended offboarding.Report, err error) {
	orgs, err := access.OrgsOf(ctx, tx, actor)
	if err != nil {
		return nil, err
	}
	for _, org := range orgs {
		offers, err := s.removeDeletedUser(ctx, tx, org)
		if err != nil {
			return nil, err
		}
		ended = append(ended, offers...)
	}
	offers, err := RevokeInvitationsAndCodes(ctx, tx, AllOrgs, actor.ID())
	if err != nil {
		return nil, err
	}
	return append(ended, offers...), moveReposToDeletedOrg(ctx, tx, actor.User)
}

// moveReposToDeletedOrg moves a deleted user's repositories to a new organization that has the user's name and is marked deleted.
// Other people may have work in those repositories, and this way they can be restored or purged like any organization's.
func moveReposToDeletedOrg(ctx context.Context, tx *db.Tx, user *models.User) error {
	_, err := tx.ExecContext(ctx, `
		WITH keeper AS (
			INSERT INTO orgs (slug, deleted_at) SELECT ?1, now()
			WHERE EXISTS (SELECT FROM repos WHERE owner_user_id = ?0 AND NOT provisional) RETURNING id)
		UPDATE repos SET owner_user_id = NULL, owner_org_id = keeper.id FROM keeper WHERE owner_user_id = ?0 AND NOT provisional`,
		user.ID, user.Login)
	return err
}

func (s *Service) removeDeletedUser(ctx context.Context, tx *db.Tx, org access.Org) (offboarding.Report, error) {
	org, err := org.Lock(ctx, tx)
	if err != nil {
		return nil, err
	}
	user := org.Actor.User
	others, err := membersOf(tx, org.ID).Where("u.id <> ?", user.ID).Exists(ctx)
	if err != nil {
		return nil, err
	}
	if !others {
		return nil, s.markDeleted(ctx, tx, org)
	}
	if err := checkNotLastOwner(ctx, tx, org, Member{Person: user.Person(), Role: org.Role()}); err != nil {
		return nil, err
	}
	_, err = tx.ExecContext(ctx, `
		UPDATE org_members SET role = 'member' WHERE org_id = ?0 AND user_id = ?1;
		DELETE FROM org_members WHERE org_id = ?0 AND user_id = ?1 AND org_id <> (SELECT organization_id FROM users WHERE id = ?1)`,
		org.ID, user.ID)
	if err != nil {
		return nil, err
	}
	offers, err := dropAccess(ctx, tx, org.ID, user.ID)
	if err != nil {
		return nil, err
	}
	return offers, s.recordEvent(ctx, tx, org.Actor, org.Org, orgEvent{kind: events.MemberRemoved, summary: "deleted their account", userID: user.ID})
}
