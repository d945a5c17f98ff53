package teams

import (
	"cmp"
	"context"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/paging"
	"forge/models/repos"
	"forge/models/repos/offboarding"
)

// RepoGrant is a repository that a team holds a role on.
type RepoGrant struct {
	models.Repo `bun:",extend"`

	Role      models.Role
	Inherited bool // the grant is the parent team's
}

// TeamGrant is a team that holds a role on a repository.
type TeamGrant struct {
	Team

	Role models.Role
}

// Repos lists the team's repositories that the actor can read, each with the team's highest role on it.
func (s *Service) Repos(ctx context.Context, team *Team, page paging.Page) (paging.List[RepoGrant], error) {
	return paging.Scan[RepoGrant](ctx, s.selectGrants(team), page)
}

// Repo returns the team's highest role on one repository, or "not found" if it has none.
func (s *Service) Repo(ctx context.Context, team *Team, repo access.Repo) (grant RepoGrant, err error) {
	err = s.selectGrants(team).Where("r.id = ?", repo.ID).Scan(ctx, &grant)
	return grant, db.IfMissing(err, models.NotFound("The team %s has no role on %s.", team.Slug, repo.FullName()))
}

// selectGrants selects the highest grant of the team or its parent on each repository that the actor can read.
func (s *Service) selectGrants(team *Team) *bun.SelectQuery {
	return s.p.DB.NewSelect().TableExpr("team_repos tr").Join("JOIN repos r ON r.id = tr.repo_id").Join(models.RepoJoins).
		DistinctOn("r.name").ColumnExpr(models.RepoColumns+", tr.role, tr.team_id <> ? AS inherited", team.ID).
		Where("tr.team_id IN (?, ?) AND ?", team.ID, team.ParentID, access.Readable(team.Org.Actor)).OrderExpr("r.name, tr.role DESC, inherited")
}

// OfRepo lists the teams that have a role on the repository and that the actor may see. It requires admin access.
func (s *Service) OfRepo(ctx context.Context, repo access.Repo) ([]TeamGrant, error) {
	if err := repo.RequireRole(models.RoleAdmin); err != nil || repo.OwnerOrgID == 0 {
		return nil, err
	}
	org, err := access.OrgByID(ctx, s.p.DB, repo.Actor, repo.OwnerOrgID)
	if err != nil {
		return nil, err
	}
	var grants []TeamGrant
	err = visible(s.p.DB, org).Apply(withDetails(org)).Column("tr.role").
		Join("JOIN team_repos tr ON tr.team_id = team.id AND tr.repo_id = ?", repo.ID).Order("team.slug").Scan(ctx, &grants)
	for i := range grants {
		grants[i].Org = org
	}
	return grants, err
}

// FindRepo resolves a repository as people type it. A name without an owner is looked up in the team's organization.
func (s *Service) FindRepo(ctx context.Context, team *Team, typed string) (access.Repo, error) {
	owner, name := repos.SplitName(typed)
	repo, err := access.ResolveRepo(ctx, s.p.DB, team.Org.Actor, cmp.Or(owner, team.Org.Slug), name)
	if errs.Is(err, models.CodeNotFound) {
		err = errs.Explain(err).On("repo")
	}
	return repo, err
}

// Grant gives the team a role on a repository that the actor administers.
func (s *Service) Grant(ctx context.Context, team *Team, repo access.Repo, role models.Role) (offboarding.Report, error) {
	return s.changeGrant(ctx, team, repo, func(ctx context.Context, tx *db.Tx) error {
		changed, err := db.Changed(tx.ExecContext(ctx, `INSERT INTO team_repos AS tr VALUES (?0, ?1, ?2)
			ON CONFLICT (team_id, repo_id) DO UPDATE SET role = ?2 WHERE tr.role <> ?2`, team.ID, repo.ID, role))
		if err != nil || !changed {
			return err
		}
		return audit.RecordOnRepo(ctx, tx, repo, events.TeamGranted, "gave the team %s %s access to %s", team.Slug, role, repo.FullName())
	})
}

// Revoke removes the team's own grant on a repository.
func (s *Service) Revoke(ctx context.Context, team *Team, repo access.Repo) (offboarding.Report, error) {
	return s.changeGrant(ctx, team, repo, func(ctx context.Context, tx *db.Tx) error {
		removed, err := db.Changed(tx.ExecContext(ctx, `DELETE FROM team_repos WHERE team_id = ? AND repo_id = ?`, team.ID, repo.ID))
		if err != nil {
			return err
		}
		if !removed {
			return models.NotFound("%s has no grant of its own on %s.", team.Mention(), repo.FullName())
		}
		return audit.RecordOnRepo(ctx, tx, repo, events.TeamRevoked, "took the team %s off %s", team.Slug, repo.FullName())
	})
}

func (s *Service) changeGrant(ctx context.Context, team *Team, repo access.Repo,
	fn func(context.Context, *db.Tx) error,
) (offboarding.Report, error) {
	if err := repo.Check(access.ManageAccessAndData); err != nil {
		return nil, err
	}
	return s.change(ctx, team, func(ctx context.Context, tx *db.Tx, team *Team) error {
		// The lock blocks a concurrent transfer, which would take the repository to another organization with this grant on it.
		inOrg, err := db.Changed(tx.ExecContext(ctx, `SELECT FROM repos WHERE id = ? AND owner_org_id = ? FOR SHARE`, repo.ID, team.OrgID))
		if err != nil {
			return err
		}
		if !inOrg {
			return models.Invalid("%s does not belong to %s.", repo.FullName(), team.Org.Slug).On("repo")
		}
		return fn(ctx, tx)
	})
}
