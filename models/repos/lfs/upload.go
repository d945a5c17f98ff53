package lfs

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"hash"
	"io"
	"time"

	"forge/models"
	"forge/models/access"
)

// longestUpload must stay well below keepUnnamed, which is what keeps Collect off an upload under way.
const longestUpload = 12 * time.Hour

const insertObject = `INSERT INTO lfs_objects (oid, size_bytes, repo_id) VALUES (?, ?, ?)
	ON CONFLICT (repo_id, oid) DO UPDATE SET withheld = false`

// CheckUpload refuses an object that Put would, before any of it is sent.
func (s *Service) CheckUpload(object Object) error {
	if limit := s.p.Limits.LFSObjectBytes; object.Size > int64(limit) {
		return models.TooLarge("The file has %s; the limit for a Git LFS object is %s (LFS_OBJECT_BYTES).",
			models.FormatBytes(object.Size), models.FormatBytes(limit))
	}
	return object.Check()
}

// Put gives the repository an object, if content is exactly what the object names.
func (s *Service) Put(ctx context.Context, repo access.Repo, object Object, content io.Reader) error {
	if err := repo.Check(access.Push); err != nil {
		return err
	}
	return s.store(ctx, object, content, insertObject, repo.ID)
}

// PutAhead is Put for a repository that the actor's push is about to create, since git-lfs sends
// its objects before git sends any commit. The repository gets them if that same person creates it.
func (s *Service) PutAhead(ctx context.Context, owner access.Owner, name string, object Object, content io.Reader) error {
	if err := owner.CheckCreateRepo(); err != nil {
		return err
	}
	return s.store(ctx, object, content, `INSERT INTO lfs_early_objects (oid, size_bytes, uploader_id, owner_id, name) VALUES (?, ?, ?, ?, ?)
		ON CONFLICT (uploader_id, owner_id, name, oid) DO UPDATE SET created_at = now()`, owner.Actor.ID(), owner.ID(), name)
}

// store writes the content even if it is there already, so that not even the time taken tells whether it was.
// The statement insert takes the hash and the size, and then args.
func (s *Service) store(ctx context.Context, object Object, content io.Reader, insert string, args ...any) error {
	if err := s.CheckUpload(object); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, longestUpload)
	defer cancel()
	// This waits for a Collect that is removing the content, and keeps the next one away.
	_, err := s.p.DB.ExecContext(ctx, `INSERT INTO lfs_contents (oid) VALUES (?)
		ON CONFLICT (oid) DO UPDATE SET upload_began_at = now()`, object.OID)
	if err != nil {
		return err
	}
	verified := &verifier{content: io.LimitReader(content, object.Size+1), want: object, hash: sha256.New()}
	if _, err := s.p.Blobs.Put(ctx, BlobKey(object.OID), verified); err != nil {
		return err
	}
	_, err = s.p.DB.ExecContext(ctx, insert, append([]any{object.OID, object.Size}, args...)...)
	return err
}

// verifier ends with an error in place of EOF unless all that it read is the object.
type verifier struct {
	content io.Reader
	want    Object
	hash    hash.Hash
	size    int64
}

func (v *verifier) Read(p []byte) (int, error) {
	n, err := v.content.Read(p)
	v.hash.Write(p[:n])
	v.size += int64(n)
	switch {
	case err == nil:
	case !errors.Is(err, io.EOF):
		err = models.Invalid("The upload broke off after %s. Push again.", models.FormatBytes(v.size))
	case v.want != Object{hex.EncodeToString(v.hash.Sum(nil)), v.size}:
		err = models.Invalid(`What was sent does not have the hash and size that its pointer names, so nothing was stored. Run "git lfs fsck".`)
	}
	return n, err
}

// PutImported is Put for an import, which fills an archived repository too.
func (s *Service) PutImported(ctx context.Context, repo access.Repo, object Object, content io.Reader) error {
	if err := repo.Check(access.Control); err != nil {
		return err
	}
	return s.store(ctx, object, content, insertObject, repo.ID)
}
