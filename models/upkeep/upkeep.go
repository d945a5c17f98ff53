// Package upkeep has the periodic jobs that keep the blob store consistent with the database.
package upkeep

import (
	"context"
	"encoding/hex"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"time"

	"forge/models"
	"forge/models/issues/attachments"
	"forge/models/platform"
	"forge/models/platform/blobs"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/git"
)

// minUnreferencedAge is the age at which an unreferenced blob may be removed. A new blob gets its row in far less time.
const minUnreferencedAge = time.Hour

type Service struct{ p *platform.Platform }

func New(p *platform.Platform) *Service { return &Service{p} }

// RecordChecksums stores the checksum of each attachment that has none, so that later corruption can be detected.
func (s *Service) RecordChecksums(ctx context.Context) error {
	const batch = 500
	for after := ""; ; {
		var rows []models.Attachment
		err := s.p.DB.NewSelect().Model(&rows).Where("sha256 IS NULL AND id > ?", after).Order("id").Limit(batch).Scan(ctx)
		if err != nil || len(rows) == 0 {
			return err
		}
		for _, row := range rows {
			if err := s.recordChecksum(ctx, &row); err != nil {
				return err
			}
		}
		after = rows[len(rows)-1].ID
	}
}

// recordChecksum stores one attachment's checksum. It skips a lost or truncated file, which forge doctor reports: the checksum
// of a damaged file would make an intact copy from a backup look corrupt.
func (s *Service) recordChecksum(ctx context.Context, row *models.Attachment) error {
	sum, size, err := s.p.Blobs.Checksum(ctx, attachments.BlobKey(row.RepoID, row.ID))
	if err != nil || size != row.SizeBytes {
		return ctx.Err()
	}
	_, err = s.p.DB.NewUpdate().Model(row).Where("id = ? AND repo_id = ?", row.ID, row.RepoID).
		Set("sha256 = ?", hex.EncodeToString(sum)).Exec(ctx)
	return err
}

// RemoveReplacedBlobs deletes replaced avatars, and old copies of transferred attachments, that a backup or a crash kept from being
// deleted earlier. A row must show that the blob was replaced. Unknown blobs stay, in case Forge is running on the wrong database.
func (s *Service) RemoveReplacedBlobs(ctx context.Context) error {
	named, err := ReferencedBlobs(ctx, s.p.DB)
	if err != nil {
		return err
	}
	avatar := regexp.MustCompile(`^(users|orgs)/(\d+)/avatar-`)
	attachment := regexp.MustCompile(`^repos/(\d{1,18})/attachments/(\w+)$`)
	err = s.p.Blobs.Walk(ctx, func(blob blobs.Info) error {
		if _, used := named[blob.Key]; used || time.Since(blob.ModTime) < minUnreferencedAge {
			return nil
		}
		if match := avatar.FindStringSubmatch(blob.Key); match != nil {
			return s.removeFormerAvatar(ctx, blob.Key, match[1], match[2])
		}
		if match := attachment.FindStringSubmatch(blob.Key); match != nil {
			repoID, _ := strconv.ParseInt(match[1], 10, 64)
			return s.removeFormerCopy(ctx, repoID, match[2])
		}
		return nil
	})
	if errors.Is(err, git.ErrRemovalsBlocked) {
		return nil // a backup is being taken, so the next run deletes the remaining blobs
	}
	return err
}

// removeFormerAvatar deletes the blob if its owner has another avatar. It needs no lock, because avatar keys are never reused.
func (s *Service) removeFormerAvatar(ctx context.Context, key, table, ownerID string) error {
	replaced, err := s.p.DB.NewSelect().Table(table).Where("id = ? AND avatar <> ?", ownerID, key).Exists(ctx)
	if err != nil || !replaced {
		return err
	}
	return s.p.Blobs.Delete(ctx, key)
}

// removeFormerCopy deletes a repository's copy of an attachment whose issue was transferred elsewhere. It takes the same lock as
// an issue transfer, because transferring the issue back at the same time would put this copy in use again.
func (s *Service) removeFormerCopy(ctx context.Context, repoID int64, id string) error {
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := db.LockIssues(ctx, tx, repoID); err != nil {
			return err
		}
		var holders []int64
		err := tx.NewSelect().Table("attachments").Column("repo_id").Where("id = ?", id).Scan(ctx, &holders)
		if err != nil || len(holders) == 0 || slices.Contains(holders, repoID) {
			return err
		}
		current, err := s.p.Blobs.Open(ctx, attachments.BlobKey(holders[0], id))
		if errs.Is(err, models.CodeNotFound) {
			return nil // the former copy is the only one left
		}
		if err != nil {
			return err
		}
		return errors.Join(current.Close(), s.p.Blobs.Delete(ctx, attachments.BlobKey(repoID, id)))
	})
}
