package orgs

import (
	"context"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/text"
)

// Member is a person in an organization.
type Member struct {
	models.Person

	Role     models.OrgRole
	Hidden   bool // from outsiders
	JoinedAt time.Time
}

// MemberFilter narrows a list of members.
type MemberFilter struct {
	Query string // part of a user name or a display name, or a role
	Role  models.OrgRole
}

// MemberCounts is how many people the viewer can see in each role.
type MemberCounts struct{ Owners, Members int }

// Total is the number in any role.
func (c MemberCounts) Total() int { return c.Owners + c.Members }

// Members lists the members that the actor may see, by name.
func (s *Service) Members(ctx context.Context, org access.Org, filter MemberFilter, page models.Page) (models.List[Member], error) {
	query := s.visibleMembers(org).ColumnExpr("u.id, u.login, u.name, u.avatar, m.role, m.hidden, m.created_at AS joined_at")
	if words := text.Name(filter.Query); words != "" {
		query.Where("u.login ILIKE ?0 OR u.name ILIKE ?0 OR ?1 IN (m.role, m.role || 's')", text.Contains(words), strings.ToLower(words))
	}
	if filter.Role != "" {
		query.Where("m.role = ?", filter.Role)
	}
	var members []Member
	err := query.Order("u.login").Limit(page.Fetch()).Offset(page.Offset()).Scan(ctx, &members)
	return models.Cut(members, page), err
}

// CountMembers counts the members that the actor may see.
func (s *Service) CountMembers(ctx context.Context, org access.Org) (counts MemberCounts, err error) {
	err = s.visibleMembers(org).
		ColumnExpr("count(*) FILTER (WHERE m.role = 'owner') AS owners, count(*) FILTER (WHERE m.role = 'member') AS members").Scan(ctx, &counts)
	return counts, err
}

func (s *Service) visibleMembers(org access.Org) *bun.SelectQuery {
	query := membersOf(s.p.DB, org.ID)
	if org.Role() == "" {
		query.Where("NOT m.hidden")
	}
	return query
}

func membersOf(q models.Querier, orgID int64) *bun.SelectQuery {
	return q.NewSelect().TableExpr("org_members m").Join("JOIN users u ON u.id = m.user_id AND u.deleted_at IS NULL").Where("m.org_id = ?", orgID)
}
