package attachments

import (
	"context"
	"errors"
	"strings"

	"forge/models"
)

// Claim ties to an issue the attachments that body is the first to show, so that they follow it in a transfer.
func Claim(ctx context.Context, tx *models.Tx, issue *models.Issue, body string) error {
	var ids []string
	for _, rest := range strings.Split(body, models.AttachmentsPath)[1:] {
		id, _, _ := strings.Cut(rest, "/")
		ids = append(ids, id)
	}
	if len(ids) == 0 {
		return nil
	}
	_, err := models.Prepared[string](ctx, tx,
		`UPDATE attachments SET issue_id = $1 WHERE id = ANY ($3) AND repo_id = $2 AND issue_id IS NULL RETURNING id`, issue.ID, issue.RepoID, ids)
	return err
}

// Follow moves an issue's attachments to the repository that it is now in, so that they are as private as
// that one and outlive the other. A file that a failure leaves behind goes when its repository is purged.
func (s *Service) Follow(ctx context.Context, tx *models.Tx, issue *models.Issue, fromRepoID int64) error {
	ids, err := models.Prepared[string](ctx, tx, `UPDATE attachments SET repo_id = $2 WHERE issue_id = $1 RETURNING id`, issue.ID, issue.RepoID)
	if err != nil {
		return err
	}
	for _, id := range ids {
		former := BlobKey(fromRepoID, id)
		content, err := s.p.Blobs.Open(ctx, former)
		if err != nil {
			return err
		}
		_, err = s.p.Blobs.Put(ctx, BlobKey(issue.RepoID, id), content)
		if err := errors.Join(err, content.Close()); err != nil {
			return err
		}
		tx.AfterCommit(func() { _ = s.p.Blobs.Delete(context.WithoutCancel(ctx), former) })
	}
	return nil
}
