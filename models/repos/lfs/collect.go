package lfs

import (
	"context"
	"time"

	"forge/models/platform/db"
)

const (
	// keepUnreferenced is how long unused content is kept, counted from the start of its last upload.
	keepUnreferenced = 24 * time.Hour
	collectBatch     = 100
)

// CollectGarbage deletes LFS content that no repository uses: leftovers of purged repositories, failed uploads, and uploads
// for a repository that the push never created.
func (s *Service) CollectGarbage(ctx context.Context) error {
	_, err := s.p.DB.ExecContext(ctx, `DELETE FROM lfs_early_objects WHERE created_at < now() - ? * interval '1 second'`,
		keepUnreferenced.Seconds())
	for removed := collectBatch; err == nil && removed == collectBatch; {
		err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) (err error) {
			removed, err = s.collectSome(ctx, tx)
			return err
		})
	}
	return err
}

// collectSome deletes one batch. The rows stay locked while the files are deleted, so a new upload of the same content must wait.
func (s *Service) collectSome(ctx context.Context, tx *db.Tx) (int, error) {
	var oids []string
	err := tx.NewRaw(`DELETE FROM lfs_contents WHERE oid = ANY (ARRAY(
		SELECT oid FROM lfs_contents c WHERE upload_began_at < now() - ? * interval '1 second'
			AND NOT EXISTS (SELECT FROM lfs_objects WHERE oid = c.oid) AND NOT EXISTS (SELECT FROM lfs_early_objects WHERE oid = c.oid)
		LIMIT ? FOR UPDATE SKIP LOCKED)) RETURNING oid`, keepUnreferenced.Seconds(), collectBatch).Scan(ctx, &oids)
	for i := 0; err == nil && i < len(oids); i++ {
		// DeleteAll treats the key as a prefix, so it also deletes partial files that a crash left behind.
		err = s.p.Blobs.DeleteAll(ctx, BlobKey(oids[i]))
	}
	return len(oids), err
}
