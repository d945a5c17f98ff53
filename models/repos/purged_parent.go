package repos

import (
	"context"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
)

// rememberReaders gives each fork of these private repositories, which are about to be purged, the list of their readers.
// A fork under the same owner gets none: that owner decides who reads it.
func rememberReaders(ctx context.Context, tx *db.Tx, purged *bun.SelectQuery) error {
	var parents []models.Repo
	err := tx.NewSelect().Model(&parents).Where("r.id IN (?) AND r.private", purged).
		Where("r.id IN (SELECT unnest(guard_ids) FROM repos WHERE guard_ids <> '{}')").Scan(ctx)
	if err != nil {
		return err
	}
	for _, parent := range parents {
		readers := tx.NewSelect().TableExpr("users u").Column("u.id").Where("?", access.Given(&parent, models.RoleRead)).
			Where("NOT r.parent_purged OR u.id = ANY (r.parent_readers)")
		_, err := tx.NewUpdate().Model((*models.Repo)(nil)).Set("parent_purged = true, parent_readers = ARRAY(?)", readers).
			Where("guard_ids <> '{}' AND ? = ANY (guard_ids) AND owner_id <> ?", parent.ID, parent.OwnerID()).Exec(ctx)
		if err != nil {
			return err
		}
	}
	return nil
}

// releaseForks makes a fork of a purged repository independent once that opens it to nobody new.
func releaseForks(ctx context.Context, tx *db.Tx) error {
	_, err := tx.NewUpdate().Model((*models.Repo)(nil)).Set("parent_purged = false, parent_readers = '{}'").
		Where("r.parent_purged AND " + access.HeldOnlyByParentReaders()).Exec(ctx)
	return err
}
