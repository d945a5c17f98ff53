package attachments

import (
	"context"
	"errors"
	"io"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
)

// PutImported is Upload for an import, which chooses the id, has no hourly limit and fills an archived repository too.
func (s *Service) PutImported(ctx context.Context, repo access.Repo, id, name string, content io.Reader) (*models.Attachment, error) {
	if err := repo.Check(access.Control); err != nil {
		return nil, err
	}
	attachment := &models.Attachment{ID: id, RepoID: repo.ID, Name: cleanName(name)}
	err := s.store(ctx, attachment, content)
	// After any other error another worker may have stored the same file, and the next attempt overwrites what is left.
	if errs.Is(err, models.CodeTooLarge) {
		return nil, errors.Join(err, s.p.Blobs.Retract(context.WithoutCancel(ctx), BlobKey(repo.ID, id)))
	}
	return attachment, err
}
