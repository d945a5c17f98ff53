package orgs

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/errs"
)

// Member returns one of Members. To an outsider, a hidden member is none.
func (s *Service) Member(ctx context.Context, org access.Org, login string) (Member, error) {
	user, err := access.FindUser(ctx, s.p.DB, login)
	if err != nil {
		return Member{}, err
	}
	member, err := db.PreparedOne[Member](ctx, s.p.DB, `SELECT `+memberColumns+visibleMembers+` AND u.id = ?2`, org.ID, org.Role() != "", user.ID)
	if err != nil {
		return Member{}, db.IfMissing(err, models.NotFound("%s is not a member of %s.", user.Login, org.Slug))
	}
	return *member, nil
}

// Standing is Member, or else that person's open invitation by name, which they and the owners may know of.
func (s *Service) Standing(ctx context.Context, org access.Org, login string) (_ Member, invited bool, _ error) {
	member, missing := s.Member(ctx, org, login)
	if !errs.Is(missing, models.CodeNotFound) {
		return member, false, missing
	}
	user, err := access.FindUser(ctx, s.p.DB, login)
	if err != nil || user.ID != org.Actor.ID() && org.NeedOwner() != nil {
		return member, false, missing
	}
	role, err := db.PreparedOne[models.OrgRole](ctx, s.p.DB, `SELECT role FROM org_invitations inv WHERE org_id = ?0 AND invitee_id = ?1 AND `+open, org.ID, user.ID)
	if err != nil {
		return member, false, db.IfMissing(err, errs.Explain(missing))
	}
	return Member{Person: user.Person(), Role: *role}, true, nil
}

// SetMembership gives a member the role, and invites anyone else to it. It reports whether that waits for their answer.
func (s *Service) SetMembership(ctx context.Context, org access.Org, login string, role models.OrgRole) (_ Member, invited bool, err error) {
	if err := org.CheckManage(); err != nil {
		return Member{}, false, err
	}
	member, invited, err := s.Standing(ctx, org, login)
	switch {
	case err == nil && !invited:
		member.Role = role
		return member, false, s.SetRole(ctx, org, member.ID, role)
	case err == nil && member.Role == role:
		return member, true, nil
	case err == nil:
		member.Role = role
		return member, true, s.setInvitedRole(ctx, org, member)
	case !errs.Is(err, models.CodeNotFound):
		return member, false, err
	}
	user, err := access.FindUser(ctx, s.p.DB, login)
	if err != nil {
		return member, false, err
	}
	_, err = s.Invite(ctx, org, user.Login, role)
	return Member{Person: user.Person(), Role: role}, true, err
}

func (s *Service) setInvitedRole(ctx context.Context, org access.Org, invited Member) error {
	return s.manage(ctx, org, func(ctx context.Context, tx *db.Tx, org access.Org) error {
		_, err := tx.ExecContext(ctx, `UPDATE org_invitations inv SET role = ?, inviter_id = ? WHERE org_id = ? AND invitee_id = ? AND `+open,
			invited.Role, org.Actor.ID(), org.ID, invited.ID)
		if err != nil {
			return err
		}
		return audit.Record(ctx, tx, org.Actor, org.ID, events.MemberInvited, "changed the invitation of %s to the role %s", invited.Login, invited.Role)
	})
}

// EndMembership removes a member, who may be the actor, or else withdraws that person's invitation.
func (s *Service) EndMembership(ctx context.Context, org access.Org, login string) error {
	switch member, err := s.Member(ctx, org, login); {
	case errs.Is(err, models.CodeNotFound):
		return s.RevokeInvitation(ctx, org, login)
	case err != nil:
		return err
	case member.ID == org.Actor.ID():
		return s.Leave(ctx, org)
	default:
		return s.RemoveMember(ctx, org, member.ID)
	}
}
