package repos

import (
	"context"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/paging"
)

// Grantee is a user with their highest role on a repository, from ownership, a direct grant or a team.
type Grantee struct {
	models.Person

	Role models.Role
}

type GranteeFilter struct {
	AtLeast models.Role
	Direct  bool // only collaborators
	Outside bool // only those who are not in the repository's organization
}

// Grantees lists every user with a role, by name: owners, collaborators and the members of teams.
func (s *Service) Grantees(ctx context.Context, repo access.Repo, filter GranteeFilter, page paging.Page) (paging.List[Grantee], error) {
	if err := repo.RequireRole(models.RoleWrite); err != nil {
		return paging.List[Grantee]{}, err
	}
	query := s.selectGrantees(repo, filter.AtLeast)
	if filter.Direct || filter.Outside {
		query.Where("u.id IN (SELECT user_id FROM collaborators WHERE repo_id = ?)", repo.ID)
	}
	if filter.Outside {
		query.Where("u.id NOT IN (SELECT user_id FROM org_members WHERE org_id = ?)", repo.OwnerOrgID)
	}
	return paging.Scan[Grantee](ctx, query.Order("u.login"), page)
}

// Grantee returns one user's role, which is empty if they were granted none. Asking about another user requires write access.
func (s *Service) Grantee(ctx context.Context, repo access.Repo, login string) (Grantee, error) {
	user, err := access.FindUser(ctx, s.p.DB, login)
	if err != nil {
		return Grantee{}, err
	}
	if err := repo.RequireRole(models.RoleWrite); err != nil && user.ID != repo.Actor.ID() {
		return Grantee{}, err
	}
	var rows []Grantee
	if err := s.selectGrantees(repo, models.RoleRead).Where("u.id = ?", user.ID).Scan(ctx, &rows); err != nil || len(rows) == 0 {
		return Grantee{Person: user.Person()}, err
	}
	return rows[0], nil
}

func (s *Service) selectGrantees(repo access.Repo, atLeast models.Role) *bun.SelectQuery {
	return s.selectPeople().ColumnExpr(access.GrantedRole("?", "u.id")+" AS role", repo.ID).
		Where("? AND ?", access.UserWasGranted(repo.Repo, atLeast), access.UserHasRole(repo.Repo, models.RoleRead))
}
