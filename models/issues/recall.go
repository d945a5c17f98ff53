package issues

import (
	"context"
	"database/sql"

	"forge/models"
	"forge/models/access"
)

// Recall is Get for a job that works for nobody, by id and without the HTML. It returns sql.ErrNoRows for an issue that is gone.
func (s *Service) Recall(ctx context.Context, id int64) (*models.Issue, error) {
	found, err := s.read(ctx, nil, `SELECT `+rowColumns+`, i.body, `+reactionsOf("i.id", "0", "0")+` AS reactions FROM issues i WHERE i.id = ?0`, id)
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, sql.ErrNoRows
	}
	return &found[0], nil
}

// RecallComment is GetComment for such a job.
func (s *Service) RecallComment(ctx context.Context, issue *models.Issue, id int64) (*models.Comment, error) {
	return findComment(ctx, s.p.DB, access.Repo{}, issue, id)
}
