// Package attachments stores the files that users upload to issues and comments. Each is as private as its repository.
package attachments

import (
	"bufio"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/http"
	"path"
	"slices"
	"strings"
	"unicode"

	"forge/models"
	"forge/models/access"
	"forge/models/platform"
	"forge/models/platform/blobs"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/rate"
	"forge/models/platform/text"
)

const (
	maxNameChars = 120
	sniffedBytes = 512
)

type Service struct{ p *platform.Platform }

func New(p *platform.Platform) *Service { return &Service{p} }

// Upload stores a file. It stops reading as soon as the content exceeds the size limit.
func (s *Service) Upload(ctx context.Context, repo access.Repo, name string, content io.Reader) (*models.Attachment, error) {
	if err := repo.Check(access.Participate); err != nil {
		return nil, err
	}
	quota := rate.Hourly("attachments", repo.Actor.ID(), s.p.Limits.AttachmentsPerHour)
	if err := s.p.Rate.Take(ctx, quota); err != nil {
		return nil, err
	}
	attachment := &models.Attachment{ID: strings.ToLower(rand.Text()), RepoID: repo.ID, UploaderID: repo.Actor.ID(), Name: cleanName(name)}
	if err := s.store(ctx, attachment, content); err != nil {
		s.p.Rate.Refund(ctx, quota)
		return nil, errors.Join(err, s.p.Blobs.DeleteUnreferenced(context.WithoutCancel(ctx), BlobKey(attachment.RepoID, attachment.ID)))
	}
	return attachment, nil
}

func (s *Service) store(ctx context.Context, attachment *models.Attachment, content io.Reader) error {
	limit := int64(s.p.Limits.AttachmentBytes)
	buffered := bufio.NewReader(io.LimitReader(content, limit+1))
	start, err := buffered.Peek(sniffedBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if len(start) == 0 {
		return models.Invalid("%s is empty.", attachment.Name).On("file")
	}
	attachment.ContentType = contentType(start)
	hash := sha256.New()
	if attachment.SizeBytes, err = s.p.Blobs.Put(ctx, BlobKey(attachment.RepoID, attachment.ID), io.TeeReader(buffered, hash)); err != nil {
		return err
	}
	attachment.SHA256 = hex.EncodeToString(hash.Sum(nil))
	if attachment.SizeBytes > limit {
		return models.TooLarge("%s is larger than the limit of %s for an attachment.", attachment.Name, models.FormatBytes(limit)).On("file")
	}
	_, err = s.p.DB.NewInsert().Model(attachment).Exec(ctx)
	return err
}

// Open returns an attachment and its content, which the caller must close. It returns "not found" if the actor cannot read it.
func (s *Service) Open(ctx context.Context, actor access.Actor, id string) (*models.Attachment, *blobs.Reader, error) {
	missing := models.NotFound("File not found.")
	if !text.Storable(id) {
		return nil, nil, missing
	}
	attachment := new(models.Attachment)
	err := s.p.DB.NewSelect().Model(attachment).Join("JOIN repos r ON r.id = a.repo_id").
		Where("a.id = ?0 AND "+access.ReadablePerRow("?1"), id, actor.ID()).Limit(1).Scan(ctx)
	if err != nil {
		return nil, nil, db.IfMissing(err, missing)
	}
	content, err := s.p.Blobs.Open(ctx, BlobKey(attachment.RepoID, id))
	return attachment, content, err
}

func BlobKey(repoID int64, id string) string {
	return fmt.Sprintf("repos/%d/attachments/%s", repoID, id)
}

// contentType detects the type from the first bytes, and returns only types that cannot contain scripts.
func contentType(start []byte) string {
	found := http.DetectContentType(start)
	if slices.Contains([]string{"image/png", "image/jpeg", "image/gif", "image/webp", "video/mp4", "video/webm"}, found) {
		return found
	}
	return "application/octet-stream"
}

// cleanName removes directories and control characters from a file name. It cuts a long name at the start, to keep the extension.
func cleanName(name string) string {
	name = path.Base(strings.ReplaceAll(strings.ToValidUTF8(name, "_"), `\`, "/"))
	kept := []rune(strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return -1
		}
		return r
	}, name)))
	name = string(kept[max(len(kept)-maxNameChars, 0):])
	if strings.Trim(name, "./") == "" {
		return "file"
	}
	return name
}

// PutImported is Upload for an import. The caller chooses the id, no hourly limit applies, and the repository may be archived.
func (s *Service) PutImported(ctx context.Context, repo access.Repo, id, name string, content io.Reader) (*models.Attachment, error) {
	if err := repo.Check(access.ManageAccessAndData); err != nil {
		return nil, err
	}
	attachment := &models.Attachment{ID: id, RepoID: repo.ID, Name: cleanName(name)}
	err := s.store(ctx, attachment, content)
	// Delete only an oversized blob. After other errors, another worker may have stored the same file; a retry overwrites the blob.
	if errs.Is(err, models.CodeTooLarge) {
		return nil, errors.Join(err, s.p.Blobs.DeleteUnreferenced(context.WithoutCancel(ctx), BlobKey(repo.ID, id)))
	}
	return attachment, err
}
