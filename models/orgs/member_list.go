package orgs

import (
	"context"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/paging"
	"forge/models/platform/text"
)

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

// MemberCounts counts, by role, the members that the actor may see.
type MemberCounts struct{ Owners, Members int }

func (c MemberCounts) Total() int { return c.Owners + c.Members }

const memberColumns = `u.id, u.login, u.name, u.avatar, m.role, m.hidden, m.created_at AS joined_at`

// Members lists the members that the actor may see, by name.
func (s *Service) Members(ctx context.Context, org access.Org, filter MemberFilter, page paging.Page) (paging.List[Member], error) {
	words := text.Name(filter.Query)
	query := s.visibleMembers(org).
		Where("u.login::text ILIKE ?0 OR u.name ILIKE ?0 OR ?1 IN (m.role, m.role || 's')", text.LikePattern(words), strings.ToLower(words)).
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
