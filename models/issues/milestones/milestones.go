// Package milestones keeps the milestones of a repository. Putting an issue in one is a change to that issue.
package milestones

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform"
	"forge/models/platform/db"
	"forge/models/platform/paging"
	"forge/models/platform/text"
)

// Service holds the operations on milestones.
type Service struct{ p *platform.Platform }

// New returns the service.
func New(p *platform.Platform) *Service { return &Service{p} }

// List returns the milestones in a state, or all if it is empty: open ones by due date, then the last closed.
func (s *Service) List(ctx context.Context, repo access.Repo, state models.State, page paging.Page) (paging.List[models.Milestone], error) {
	rows, err := db.Prepared[models.Milestone](ctx, s.p.DB, `
		SELECT * FROM milestones WHERE repo_id = ?0 AND ?1 IN ('', state)
		ORDER BY closed_at DESC NULLS FIRST, due_on, title LIMIT ?2 OFFSET ?3`, repo.ID, string(state), page.Fetch(), page.Offset())
	return paging.Cut(rows, page), err
}

// Counts is how many milestones a repository has.
type Counts struct{ Open, Closed int }

// Count returns how many milestones are in each state.
func (s *Service) Count(ctx context.Context, repo access.Repo) (*Counts, error) {
	return db.PreparedOne[Counts](ctx, s.p.DB, `
		SELECT count(*) FILTER (WHERE state = 'open') AS open, count(*) FILTER (WHERE state = 'closed') AS closed
		FROM milestones WHERE repo_id = ?0`, repo.ID)
}

// Get returns one milestone.
func (s *Service) Get(ctx context.Context, repo access.Repo, id int64) (*models.Milestone, error) {
	return byID(ctx, s.p.DB, repo, id)
}

// Find returns the milestone with that title, in any letter case.
func (s *Service) Find(ctx context.Context, repo access.Repo, title string) (*models.Milestone, error) {
	return Titled(ctx, s.p.DB, repo, title)
}

// Titled is Find for use inside a transaction.
func Titled(ctx context.Context, q db.Querier, repo access.Repo, title string) (*models.Milestone, error) {
	if title = strings.TrimSpace(title); text.Storable(title) {
		found, err := db.Prepared[models.Milestone](ctx, q, `SELECT * FROM milestones WHERE repo_id = ?0 AND title = ?1`, repo.ID, title)
		if err != nil {
			return nil, err
		}
		if len(found) > 0 {
			return &found[0], nil
		}
	}
	titles, err := db.Prepared[string](ctx, q, `SELECT title FROM milestones WHERE repo_id = ?0 ORDER BY id DESC LIMIT 1000`, repo.ID)
	if err != nil {
		return nil, err
	}
	return nil, models.NotFound("%s has no milestone %.60q.%s", repo.FullName(), title, text.DidYouMean(title, titles))
}

func byID(ctx context.Context, q db.Querier, repo access.Repo, id int64) (*models.Milestone, error) {
	milestone, err := db.PreparedOne[models.Milestone](ctx, q, `SELECT * FROM milestones WHERE repo_id = ?0 AND id = ?1`, repo.ID, id)
	return milestone, db.IfMissing(err, models.NotFound("%s has no such milestone. It may have been deleted.", repo.FullName()))
}
