package repos

import (
	"context"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/paging"
)

// Star stars the repository for the actor, or unstars it if star is false.
func (s *Service) Star(ctx context.Context, repo access.Repo, star bool) error {
	statement := `DELETE FROM stars WHERE repo_id = ? AND user_id = ?`
	if star {
		statement = `INSERT INTO stars (repo_id, user_id) VALUES (?, ?) ON CONFLICT DO NOTHING`
	}
	return s.follow(ctx, repo, statement, repo.ID, repo.Actor.ID())
}

// Watch sets which notifications the actor gets from the repository.
func (s *Service) Watch(ctx context.Context, repo access.Repo, level models.WatchLevel) error {
	statement := `INSERT INTO repo_watches VALUES (?0, ?1, ?2) ON CONFLICT (repo_id, user_id) DO UPDATE SET level = ?2`
	if level == models.WatchParticipating {
		statement = `DELETE FROM repo_watches WHERE repo_id = ?0 AND user_id = ?1`
	}
	return s.follow(ctx, repo, statement, repo.ID, repo.Actor.ID(), level)
}

func (s *Service) follow(ctx context.Context, repo access.Repo, statement string, args ...any) error {
	if err := repo.Check(access.Follow); err != nil {
		return err
	}
	_, err := s.p.DB.ExecContext(ctx, statement, args...)
	return err
}

// Stargazers lists the users who starred the repository, latest first.
func (s *Service) Stargazers(ctx context.Context, repo access.Repo, page paging.Page) (paging.List[models.Person], error) {
	query := s.selectPeople().Join("JOIN stars s ON s.user_id = u.id AND s.repo_id = ?", repo.ID).Where("u.deleted_at IS NULL")
	return paging.Scan[models.Person](ctx, query.Order("s.created_at DESC", "u.id"), page)
}

// Watchers lists the users who watch all activity in the repository and can read it, by name.
func (s *Service) Watchers(ctx context.Context, repo access.Repo, page paging.Page) (paging.List[models.Person], error) {
	query := s.selectPeople().Join("JOIN repo_watches w ON w.user_id = u.id AND w.repo_id = ? AND w.level = 'all'", repo.ID).
		Where("?", access.UserHasRole(repo.Repo, models.RoleRead))
	return paging.Scan[models.Person](ctx, query.Order("u.login"), page)
}

func (s *Service) selectPeople() *bun.SelectQuery {
	return s.p.DB.NewSelect().TableExpr("users u").ColumnExpr("u.id, u.login, u.name, u.avatar")
}
