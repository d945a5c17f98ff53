// Package milestones manages a repository's milestones. Setting an issue's milestone is in package issues.
package milestones

import (
	"context"
	"database/sql"
	"errors"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform"
	"forge/models/platform/db"
	"forge/models/platform/paging"
	"forge/models/platform/text"
)

type Service struct{ p *platform.Platform }

func New(p *platform.Platform) *Service { return &Service{p} }

// List returns the milestones in a state, or all if state is empty. Open ones come first by due date, then the most recently closed.
func (s *Service) List(ctx context.Context, repo access.Repo, state models.State, page paging.Page) (paging.List[models.Milestone], error) {
	var rows []models.Milestone
	err := s.p.DB.NewRaw(`SELECT * FROM milestones WHERE repo_id = ? AND ? IN ('', state)
		ORDER BY closed_at DESC NULLS FIRST, due_on, title LIMIT ? OFFSET ?`, repo.ID, state, page.QueryLimit(), page.Offset()).Scan(ctx, &rows)
	return paging.NewList(rows, page), err
}

type Counts struct{ Open, Closed int }

func (s *Service) Count(ctx context.Context, repo access.Repo) (*Counts, error) {
	counts := new(Counts)
	return counts, s.p.DB.NewRaw(`SELECT count(*) FILTER (WHERE state = 'open') AS open, count(*) FILTER (WHERE state = 'closed') AS closed
		FROM milestones WHERE repo_id = ?`, repo.ID).Scan(ctx, counts)
}

func (s *Service) Get(ctx context.Context, repo access.Repo, id int64) (*models.Milestone, error) {
	return byID(ctx, s.p.DB, repo, id)
}

// Find returns the milestone with that title, ignoring case.
func (s *Service) Find(ctx context.Context, repo access.Repo, title string) (*models.Milestone, error) {
	return FindByTitle(ctx, s.p.DB, repo, title)
}

// FindByTitle is Find for use inside a transaction.
func FindByTitle(ctx context.Context, q db.Querier, repo access.Repo, title string) (*models.Milestone, error) {
	title = strings.TrimSpace(title)
	if text.Storable(title) {
		milestone := new(models.Milestone)
		err := q.NewSelect().Model(milestone).Where("repo_id = ? AND title = ?", repo.ID, title).Scan(ctx)
		if !errors.Is(err, sql.ErrNoRows) {
			return milestone, err
		}
	}
	var titles []string
	err := q.NewSelect().Table("milestones").Column("title").Where("repo_id = ?", repo.ID).Order("id DESC").Limit(1000).Scan(ctx, &titles)
	if err != nil {
		return nil, err
	}
	return nil, models.NotFound("%s has no milestone %.60q.%s", repo.FullName(), title, text.DidYouMean(title, titles))
}

func byID(ctx context.Context, q db.Querier, repo access.Repo, id int64) (*models.Milestone, error) {
	milestone := new(models.Milestone)
	if err := q.NewSelect().Model(milestone).Where("repo_id = ? AND id = ?", repo.ID, id).Scan(ctx); err != nil {
		return nil, db.IfMissing(err, models.NotFound("%s has no such milestone. It may have been deleted.", repo.FullName()))
	}
	return milestone, nil
}
