package repos

import (
	"context"
	"fmt"
	"time"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
)

// RestorableFor is how long a deleted repository or organization is kept.
const RestorableFor = 30 * 24 * time.Hour

// Purge permanently deletes the repositories that can no longer be restored.
func (s *Service) Purge(ctx context.Context) error {
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		return s.purge(ctx, tx, "deleted_at < ?", time.Now().Add(-RestorableFor))
	})
}

// PurgeOwned permanently deletes all repositories of a user or an organization that is being purged.
func (s *Service) PurgeOwned(ctx context.Context, tx *db.Tx, ownerID int64) error {
	if err := s.purge(ctx, tx, "owner_id = ?", ownerID); err != nil {
		return err
	}
	_, err := tx.ExecContext(ctx, `DELETE FROM repo_redirects WHERE owner_id = ?`, ownerID)
	return err
}

// purge deletes the rows that match the condition. A job removes the files after the commit, so no row is left without its files.
func (s *Service) purge(ctx context.Context, tx *db.Tx, condition string, args ...any) error {
	if err := recordParentReaders(ctx, tx, tx.NewSelect().Table("repos").Column("id").Where(condition, args...)); err != nil {
		return err
	}
	var ids []int64
	if err := tx.NewDelete().Model((*models.Repo)(nil)).Where(condition, args...).Returning("id").Scan(ctx, &ids); err != nil {
		return err
	}
	if err := liftPurgedParentRestrictions(ctx, tx); err != nil || len(ids) == 0 {
		return err
	}
	if err := outbox.DeleteSnapshots(ctx, tx, ids); err != nil {
		return err
	}
	purged := collect.Map(ids, func(id int64) outbox.Event {
		return outbox.Event{Kind: events.RepoPurged, Queue: outbox.Slow, RepoID: id}
	})
	return s.p.Outbox.Record(ctx, tx, purged...)
}

// RemoveFiles is the job for events.RepoPurged. It deletes the repository's folder and blobs.
func (s *Service) RemoveFiles(ctx context.Context, job *outbox.Job) error {
	end, err := s.p.Git.BeginRemoval()
	if err != nil {
		return err
	}
	defer end()
	if err := s.p.Git.Repo(job.RepoID).Remove(); err != nil {
		return err
	}
	return s.p.Blobs.DeleteAll(ctx, fmt.Sprintf("repos/%d/", job.RepoID))
}

// recordParentReaders runs before private repositories are purged. Reading a fork requires access to its private parent, so each
// fork stores who could read the parent. Forks with the same owner as the parent are skipped: that owner decides who reads both.
func recordParentReaders(ctx context.Context, tx *db.Tx, purged *bun.SelectQuery) error {
	var parents []models.Repo
	err := tx.NewSelect().Model(&parents).Where("r.id IN (?) AND r.private", purged).
		Where("r.id IN (SELECT unnest(guard_ids) FROM repos WHERE guard_ids <> '{}')").Scan(ctx)
	if err != nil {
		return err
	}
	for _, parent := range parents {
		readers := tx.NewSelect().TableExpr("users u").Column("u.id").Where("?", access.UserWasGranted(&parent, models.RoleRead)).
			Where("NOT r.parent_purged OR u.id = ANY (r.parent_readers)")
		_, err := tx.NewUpdate().Model((*models.Repo)(nil)).Set("parent_purged = true, parent_readers = ARRAY(?)", readers).
			Where("guard_ids <> '{}' AND ? = ANY (guard_ids) AND owner_id <> ?", parent.ID, parent.OwnerID()).Exec(ctx)
		if err != nil {
			return err
		}
	}
	return nil
}

// liftPurgedParentRestrictions stops restricting a fork to the readers of its purged parent, once all users with a role on the fork are among
// those readers. Lifting the restriction then gives nobody new access.
func liftPurgedParentRestrictions(ctx context.Context, tx *db.Tx) error {
	_, err := tx.NewUpdate().Model((*models.Repo)(nil)).Set("parent_purged = false, parent_readers = '{}'").
		Where("r.parent_purged AND " + access.AllGranteesReadParent()).Exec(ctx)
	return err
}
