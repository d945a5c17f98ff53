package repos

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/git"
)

// CreateForImport makes an empty repository that nobody watches or hears of. One that brings its own labels gets none.
func (s *Service) CreateForImport(ctx context.Context, tx *db.Tx, owner access.Owner, input NewRepo, ownLabels bool) (*models.Repo, error) {
	row, err := draft(owner, input)
	if err != nil {
		return nil, err
	}
	if err := s.insert(ctx, tx, owner, row); err != nil {
		return nil, err
	}
	_, err = tx.ExecContext(ctx, `DELETE FROM repo_watches WHERE repo_id = ?0; DELETE FROM labels WHERE repo_id = ?0 AND ?1`, row.ID, ownLabels)
	if err != nil {
		return nil, err
	}
	return row, s.createFolder(ctx, tx, row.ID, func(folder *git.Repo) error { return folder.Init(ctx, "main") })
}

// TakeQuota counts a repository that a job is going to make for the actor against their hourly limit.
func (s *Service) TakeQuota(ctx context.Context, actor access.Actor) error {
	return s.p.Rate.Take(ctx, s.quota(actor.ID()))
}
