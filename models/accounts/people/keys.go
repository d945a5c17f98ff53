package people

import (
	"context"

	"forge/models"
	"forge/models/platform/db"
)

// Keys lists a user's public SSH keys, oldest first, with no more than their ids: their titles are the user's own.
func (s *Service) Keys(ctx context.Context, userID int64) ([]models.SSHKey, error) {
	return db.Prepared[models.SSHKey](ctx, s.p.DB, `
		SELECT id, split_part(key, ' ', 1) || ' ' || split_part(key, ' ', 2) AS key FROM ssh_keys WHERE user_id = ?0 ORDER BY id`, userID)
}
