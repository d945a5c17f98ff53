package upkeep

import (
	"context"
	"encoding/hex"

	"github.com/uptrace/bun"

	"forge/models/issues/attachments"
	"forge/models/repos/lfs"
)

// ReferencedBlob describes a blob that a database row refers to.
type ReferencedBlob struct {
	Kind   string
	Name   string
	RepoID int64
	Size   int64  // -1 if the database does not record it
	SHA256 string `bun:"sha256"` // in hexadecimal; empty if the database does not record it
	Needed bool   // if false, a missing blob is not an error, because it is being uploaded or deleted
}

// WrongSize reports whether the stored blob's size differs from the size in the row, if the row has one.
func (b ReferencedBlob) WrongSize(stored int64) bool { return b.Size >= 0 && b.Size != stored }

// WrongContent reports whether the stored blob's SHA-256 differs from the checksum in the row, if the row has one.
func (b ReferencedBlob) WrongContent(sum []byte) bool {
	return b.SHA256 != "" && b.SHA256 != hex.EncodeToString(sum)
}

// ReferencedBlobs returns all blobs that rows refer to, by key. Backups call it, so its query must work on the schema of every release.
func ReferencedBlobs(ctx context.Context, db bun.IDB) (map[string]ReferencedBlob, error) {
	var rows []ReferencedBlob
	// The avatar of a deleted owner is not needed, because a purge deletes the files just before its transaction commits.
	err := db.NewRaw(`
		SELECT 'avatar' AS kind, avatar AS name, 0 AS repo_id, -1 AS size, '' AS sha256, deleted_at IS NULL AS needed
			FROM users WHERE avatar <> ''
		UNION ALL SELECT 'avatar', avatar, 0, -1, '', deleted_at IS NULL FROM orgs WHERE avatar <> ''
		UNION ALL SELECT 'attachment', id, repo_id, size_bytes, coalesce(to_jsonb(a)->>'sha256', ''), true FROM attachments a
		UNION ALL SELECT 'LFS object', oid, 0, coalesce(size, -1), oid, size IS NOT NULL
			FROM lfs_contents LEFT JOIN (SELECT oid, max(size_bytes) AS size FROM lfs_objects GROUP BY oid) held USING (oid)`).Scan(ctx, &rows)
	named := make(map[string]ReferencedBlob, len(rows))
	for _, row := range rows {
		switch row.Kind {
		case "attachment":
			named[attachments.BlobKey(row.RepoID, row.Name)] = row
		case "LFS object":
			named[lfs.BlobKey(row.Name)] = row
		default:
			named[row.Name] = row
		}
	}
	return named, err
}
