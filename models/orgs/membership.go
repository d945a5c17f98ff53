package orgs

import (
	"context"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/paging"
	"forge/models/platform/text"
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

// Standing is like Member, but also finds a user with an open invitation by name. Only that user and the owners see the invitation.
func (s *Service) Standing(ctx context.Context, org access.Org, login string) (_ Member, invited bool, _ error) {
	member, missing := s.Member(ctx, org, login)
	if !errs.Is(missing, models.CodeNotFound) {
		return member, false, missing
	}
	user, err := access.FindUser(ctx, s.p.DB, login)
	if err != nil || user.ID != org.Actor.ID() && org.NeedOwner() != nil {
		return member, false, missing
	}
	var invitation models.Invitation
	err = s.p.DB.NewSelect().Model(&invitation).Where("org_id = ? AND invitee_id = ?", org.ID, user.ID).Where(isOpen).Scan(ctx)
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

// SetMembership changes the role of a member or of an open invitation. It invites any other user in that role.
func (s *Service) SetMembership(ctx context.Context, org access.Org, login string, role models.OrgRole) (MembershipResult, error) {
	if err := org.CheckManage(); err != nil {
		return MembershipResult{}, err
	}
	member, invited, err := s.Standing(ctx, org, login)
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
		_, err := tx.ExecContext(ctx, `UPDATE org_invitations inv SET role = ?, inviter_id = ? WHERE org_id = ? AND invitee_id = ? AND `+isOpen,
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

// Member is a user in an organization.
type Member struct {
	models.Person

	Role     models.OrgRole
	Hidden   bool // only other members see the membership
	JoinedAt time.Time
}

type MemberFilter struct {
	Query string // part of a user name or a display name, or a role
	Role  models.OrgRole
}

// MemberCounts is the number of members in each role that the actor may see.
type MemberCounts struct{ Owners, Members int }

func (c MemberCounts) Total() int { return c.Owners + c.Members }

const memberColumns = `u.id, u.login, u.name, u.avatar, m.role, m.hidden, m.created_at AS joined_at`

// Members lists the members that the actor may see, by name.
func (s *Service) Members(ctx context.Context, org access.Org, filter MemberFilter, page paging.Page) (paging.List[Member], error) {
	words := text.Name(filter.Query)
	query := s.visibleMembers(org).
		Where("u.login::text ILIKE ?0 OR u.name ILIKE ?0 OR ?1 IN (m.role, m.role || 's')", text.Contains(words), strings.ToLower(words)).
		Where("? IN ('', m.role)", filter.Role)
	return paging.Scan[Member](ctx, query.Order("u.login"), page)
}

// CountMembers counts the members that the actor may see. It also returns the first 21 by name, for the organization's overview.
func (s *Service) CountMembers(ctx context.Context, org access.Org) (counts MemberCounts, first []models.Person, err error) {
	type row struct {
		models.Person
		MemberCounts
	}
	rows, err := db.Prepared[row](ctx, s.p.DB, `SELECT u.id, u.login, u.name, u.avatar,
		count(*) FILTER (WHERE m.role = 'owner') OVER () AS owners, count(*) FILTER (WHERE m.role = 'member') OVER () AS members
		FROM org_members m JOIN users u ON u.id = m.user_id AND u.deleted_at IS NULL
		WHERE m.org_id = ?0 AND (NOT m.hidden OR ?1) ORDER BY u.login LIMIT 21`, org.ID, org.Role() != "")
	for _, row := range rows {
		counts, first = row.MemberCounts, append(first, row.Person)
	}
	return counts, first, err
}

// Membership returns the actor's own membership.
func (s *Service) Membership(ctx context.Context, org access.Org) (Member, error) {
	return findMember(ctx, s.p.DB, org, org.Actor.ID())
}

// visibleMembers selects the members that the actor may see. Only members see hidden members.
func (s *Service) visibleMembers(org access.Org) *bun.SelectQuery {
	return membersOf(s.p.DB, org.ID).ColumnExpr(memberColumns).Where("NOT m.hidden OR ?", org.Role() != "")
}

func membersOf(q db.Querier, orgID int64) *bun.SelectQuery {
	return q.NewSelect().TableExpr("org_members m").Join("JOIN users u ON u.id = m.user_id").Where("m.org_id = ? AND u.deleted_at IS NULL", orgID)
}
