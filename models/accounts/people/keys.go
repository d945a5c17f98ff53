package people

import (
	"context"

	"forge/models"
)

// Keys lists a user's public SSH keys, oldest first, with no more than their ids: their titles are the user's own.
func (s *Service) Keys(ctx context.Context, userID int64) (keys []models.SSHKey, err error) {
	err = s.p.DB.NewSelect().Model(&keys).ColumnExpr("id, split_part(key, ' ', 1) || ' ' || split_part(key, ' ', 2) AS key").
		Where("user_id = ?", userID).Order("id").Scan(ctx)
	return keys, err
}
