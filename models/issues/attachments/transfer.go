package attachments

import (
	"context"
	"errors"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
)

// LinkedFrom returns the sorted ids of the attachments that the issue's texts and their earlier versions link to.
func LinkedFrom(ctx context.Context, tx *db.Tx, issue *models.IssueRow) (ids []string, err error) {
	err = tx.NewRaw(`SELECT DISTINCT id COLLATE "C" FROM issue_texts(?) content, unnest(attachment_ids(content)) id
		WHERE content LIKE '%/attachments/%' ORDER BY 1`, issue.ID).Scan(ctx, &ids)
	return ids, err
}

// MoveWithIssue copies a transferred issue's attachments to its new repository, so that its readers can open them.
// It deletes each original unless another text links to it. tx must hold the issue locks of both repositories.
func (s *Service) MoveWithIssue(ctx context.Context, tx *db.Tx, issue *models.IssueRow, fromRepoID int64) error {
	ids, err := LinkedFrom(ctx, tx, issue)
	if err != nil {
		return err
	}
	if err := s.copyTo(ctx, tx, issue.RepoID, fromRepoID, ids); err != nil {
		return err
	}
	return s.removeUnused(ctx, tx, selectFiles(tx), fromRepoID, ids, nil)
}

// Copy is the job for events.CopyAttachment. It copies one attachment from another repository to the event's repository.
func (s *Service) Copy(ctx context.Context, tx *db.Tx, event *outbox.Event) error {
	file, err := outbox.PayloadOf[events.AttachmentFile](event)
	if err != nil {
		return err
	}
	if err := db.LockIssues(ctx, tx, event.RepoID, file.FromRepoID); err != nil {
		return err
	}
	return s.copyTo(ctx, tx, event.RepoID, file.FromRepoID, []string{file.ID})
}

// copyTo copies attachments to the target repository, skipping any that the target already has.
// If it fails, blobs already copied stay until the target repository is purged.
func (s *Service) copyTo(ctx context.Context, tx *db.Tx, toRepoID, fromRepoID int64, ids []string) error {
	var added []string
	err := tx.NewRaw(`
		INSERT INTO attachments (id, repo_id, uploader_id, name, content_type, size_bytes, sha256, created_at)
		SELECT a.id, target.id, a.uploader_id, a.name, a.content_type, a.size_bytes, a.sha256, a.created_at
		FROM attachments a, repos target WHERE target.id = ? AND a.repo_id = ? AND a.id = ANY (?) ON CONFLICT DO NOTHING RETURNING id`,
		toRepoID, fromRepoID, pgdialect.Array(ids)).Scan(ctx, &added)
	if err != nil {
		return err
	}
	for _, id := range added {
		content, err := s.p.Blobs.Open(ctx, BlobKey(fromRepoID, id))
		if err != nil {
			return err
		}
		_, err = s.p.Blobs.Put(ctx, BlobKey(toRepoID, id), content)
		if err := errors.Join(err, content.Close()); err != nil {
			return err
		}
	}
	return nil
}
