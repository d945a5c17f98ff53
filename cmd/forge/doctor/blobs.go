package doctor

import (
	"context"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/issues/attachments"
	"forge/models/platform/blobs"
	"forge/models/repos/lfs"
)

// unnamedAfter is longer than an upload takes to get its row, and than LFS content waits to be collected.
const unnamedAfter = 48 * time.Hour

// NamedBlob is a row that names a blob.
type NamedBlob struct {
	Kind   string
	Name   string
	RepoID int64
	Size   int64  // -1 if no row has it
	SHA256 string `bun:"sha256"` // in hexadecimal; empty if no row has it
	Needed bool   // or else it may be on its way in or out
}

// WrongSize reports whether the row gives a size, and the stored blob has another.
func (b NamedBlob) WrongSize(stored int64) bool { return b.Size >= 0 && b.Size != stored }

// WrongContent reports whether the row gives a SHA-256, and the stored blob has another.
func (b NamedBlob) WrongContent(sum []byte) bool {
	return b.SHA256 != "" && b.SHA256 != hex.EncodeToString(sum)
}

func (d *Doctor) blobRules() []rule {
	var unnamed []string // the one walk over the store serves both rules
	lost := func(ctx context.Context) (lost []string, err error) {
		lost, unnamed, err = d.compareBlobs(ctx)
		return lost, err
	}
	return []rule{
		{find: twice(lost), advice: "Check FORGE_BLOB_URL and the mounts. What is lost must come from a backup, or be uploaded again."},
		{find: func(context.Context) ([]string, error) { return unnamed, nil }, note: true},
	}
}

func (d *Doctor) compareBlobs(ctx context.Context) (lost, unnamed []string, err error) {
	named, err := NamedBlobs(ctx, d.DB)
	if err != nil {
		return nil, nil, err
	}
	err = d.Blobs.Walk(ctx, func(blob blobs.Info) error {
		switch row, known := named[blob.Key]; {
		case !known && time.Since(blob.ModTime) > unnamedAfter:
			unnamed = append(unnamed, fmt.Sprintf("Nothing uses %s (%s).", blob.Key, models.FormatBytes(blob.Size)))
		case known && row.WrongSize(blob.Size):
			lost = append(lost, fmt.Sprintf("The %s %s has %d bytes rather than %d.", row.Kind, blob.Key, blob.Size, row.Size))
		case row.SHA256 != "" && !d.Quick:
			lost = append(lost, d.wrongContent(ctx, row, blob.Key)...)
		}
		delete(named, blob.Key)
		return ctx.Err()
	})
	for _, key := range slices.Sorted(maps.Keys(named)) {
		if named[key].Needed {
			lost = append(lost, fmt.Sprintf("The %s %s is missing.", named[key].Kind, key))
		}
	}
	return lost, unnamed, err
}

func (d *Doctor) wrongContent(ctx context.Context, row NamedBlob, key string) (problems []string) {
	sum, _, err := d.Blobs.Checksum(ctx, key)
	switch {
	case models.Is(err, models.CodeNotFound):
		return nil // it was removed after the store was listed
	case err != nil:
		return []string{fmt.Sprintf("The %s %s cannot be read: %v", row.Kind, key, err)}
	case row.WrongContent(sum):
		return []string{fmt.Sprintf("The %s %s does not match its checksum.", row.Kind, key)}
	}
	return nil
}

// NamedBlobs returns, by key, the blobs that rows name. It runs on the schema of any release, as a backup does.
func NamedBlobs(ctx context.Context, db bun.IDB) (map[string]NamedBlob, error) {
	var rows []NamedBlob
	// A purge removes the files just before its transaction removes the rows.
	err := db.NewRaw(`
		SELECT 'avatar' AS kind, avatar AS name, 0 AS repo_id, -1 AS size, '' AS sha256, deleted_at IS NULL AS needed
			FROM users WHERE avatar <> ''
		UNION ALL SELECT 'avatar', avatar, 0, -1, '', deleted_at IS NULL FROM orgs WHERE avatar <> ''
		UNION ALL SELECT 'attachment', id, repo_id, size_bytes, coalesce(to_jsonb(a)->>'sha256', ''), true FROM attachments a
		UNION ALL SELECT 'LFS object', oid, 0, coalesce(size, -1), oid, size IS NOT NULL
			FROM lfs_contents LEFT JOIN (SELECT oid, max(size_bytes) AS size FROM lfs_objects GROUP BY oid) held USING (oid)`).Scan(ctx, &rows)
	named := make(map[string]NamedBlob, len(rows))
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
