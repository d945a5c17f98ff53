package repos

import (
	"context"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/paging"
)

// Holder is a user with their highest role on a repository, from ownership, a direct grant or a team.
type Holder struct {
	models.Person

	Role models.Role
}

type HolderFilter struct {
	AtLeast models.Role
	Direct  bool // only collaborators
	Outside bool // only those who are not in the repository's organization
}

// Holders lists every user with a role, by name: owners, collaborators and the members of teams.
func (s *Service) Holders(ctx context.Context, repo access.Repo, filter HolderFilter, page paging.Page) (paging.List[Holder], error) {
	if err := repo.NeedRole(models.RoleWrite); err != nil {
		return paging.List[Holder]{}, err
	}
	query := s.selectGrantees(repo, filter.AtLeast)
	if filter.Direct || filter.Outside {
		query.Where("u.id IN (SELECT user_id FROM collaborators WHERE repo_id = ?)", repo.ID)
	}
	if filter.Outside {
		query.Where("u.id NOT IN (SELECT user_id FROM org_members WHERE org_id = ?)", repo.OwnerOrgID)
	}
	return paging.Scan[Holder](ctx, query.Order("u.login"), page)
}

// Holder returns one user's role, which is empty if they were granted none. Asking about another user requires write access.
func (s *Service) Holder(ctx context.Context, repo access.Repo, login string) (Holder, error) {
	user, err := access.FindUser(ctx, s.p.DB, login)
	if err != nil {
		return Holder{}, err
	}
	if err := repo.NeedRole(models.RoleWrite); err != nil && user.ID != repo.Actor.ID() {
		return Holder{}, err
	}
	var rows []Holder
	if err := s.selectGrantees(repo, models.RoleRead).Where("u.id = ?", user.ID).Scan(ctx, &rows); err != nil || len(rows) == 0 {
		return Holder{Person: user.Person()}, err
	}
	return rows[0], nil
}

func (s *Service) selectGrantees(repo access.Repo, atLeast models.Role) *bun.SelectQuery {
	return s.selectPeople().ColumnExpr(access.RoleOf("?", "u.id")+" AS role", repo.ID).
		Where("? AND ?", access.Given(repo.Repo, atLeast), access.Holds(repo.Repo, models.RoleRead))
}
