package orgs

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/repos/offboarding"
)

// Member returns the member with this login. To an outsider, a hidden member is not found.
func (s *Service) Member(ctx context.Context, org access.Org, login string) (member Member, err error) {
	user, err := access.FindUser(ctx, s.p.DB, login)
	if err != nil {
		return Member{}, err
	}
	err = s.visibleMembers(org).Where("u.id = ?", user.ID).Scan(ctx, &member)
	return member, db.IfMissing(err, models.NotFound("%s is not a member of %s.", user.Login, org.Slug))
}

// MemberOrInvitee is like Member, but also finds a user who has an open invitation to their user name. Only that user and the
// organization's owners see the invitation.
func (s *Service) MemberOrInvitee(ctx context.Context, org access.Org, login string) (_ Member, invited bool, _ error) {
	member, missing := s.Member(ctx, org, login)
	if !errs.Is(missing, models.CodeNotFound) {
		return member, false, missing
	}
	user, err := access.FindUser(ctx, s.p.DB, login)
	if err != nil || user.ID != org.Actor.ID() && org.RequireOwner() != nil {
		return member, false, missing
	}
	var invitation models.Invitation
	err = s.p.DB.NewSelect().Model(&invitation).Where("org_id = ? AND invitee_id = ?", org.ID, user.ID).Where(invitationIsOpen).Scan(ctx)
	if err != nil {
		return member, false, db.IfMissing(err, errs.Explain(missing))
	}
	return Member{Person: user.Person(), Role: invitation.Role}, true, nil
}

type MembershipResult struct {
	Member

	Invited bool // the user is not a member until they accept
	Ended   offboarding.Report
}

// SetMembership changes the role in a user's membership or open invitation. If the user has neither, it invites them in that role.
func (s *Service) SetMembership(ctx context.Context, org access.Org, login string, role models.OrgRole) (MembershipResult, error) {
	if err := org.CheckManage(); err != nil {
		return MembershipResult{}, err
	}
	member, invited, err := s.MemberOrInvitee(ctx, org, login)
	if errs.Is(err, models.CodeNotFound) {
		user, err := access.FindUser(ctx, s.p.DB, login)
		if err != nil {
			return MembershipResult{}, err
		}
		_, err = s.Invite(ctx, org, user.Login, role)
		return MembershipResult{Member: Member{Person: user.Person(), Role: role}, Invited: true}, err
	}
	if err != nil {
		return MembershipResult{}, err
	}
	result := MembershipResult{Member: member, Invited: invited}
	result.Role = role
	if !invited {
		result.Ended, err = s.SetRole(ctx, org, member.ID, role)
	} else if member.Role != role {
		err = s.setInvitedRole(ctx, org, result.Member)
	}
	return result, err
}

func (s *Service) setInvitedRole(ctx context.Context, org access.Org, invited Member) error {
	return s.changeAsOwner(ctx, org, func(ctx context.Context, tx *db.Tx, org access.Org) error {
		_, err := tx.ExecContext(ctx, `UPDATE org_invitations inv SET role = ?, inviter_id = ? WHERE org_id = ? AND invitee_id = ? AND `+invitationIsOpen,
			invited.Role, org.Actor.ID(), org.ID, invited.ID)
		if err != nil {
			return err
		}
		return audit.Record(ctx, tx, org.Actor, org.ID, events.MemberInvited,
			"changed the invitation of %s to the role %s", invited.Login, invited.Role)
	})
}

// EndMembership removes a member, who may be the actor. For a user who is not a member, it revokes their invitation.
func (s *Service) EndMembership(ctx context.Context, org access.Org, login string) (offboarding.Report, error) {
	switch member, err := s.Member(ctx, org, login); {
	case errs.Is(err, models.CodeNotFound):
		return nil, s.RevokeInvitation(ctx, org, login)
	case err != nil:
		return nil, err
	case member.ID == org.Actor.ID():
		return s.Leave(ctx, org)
	default:
		return s.RemoveMember(ctx, org, member.ID)
	}
}
