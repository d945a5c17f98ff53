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

// longestUpload is the timeout of an upload. It must stay well below keepUnreferenced, or CollectGarbage could delete a running upload.
const longestUpload = 12 * time.Hour

const insertObject = `INSERT INTO lfs_objects (oid, size_bytes, repo_id) VALUES (?, ?, ?)
	ON CONFLICT (repo_id, oid) DO UPDATE SET withheld = false`

// CheckUpload returns an error if the object is malformed or too large, so that it can be refused before its content is sent.
func (s *Service) CheckUpload(object Object) error {
	if limit := s.p.Limits.LFSObjectBytes; object.Size > int64(limit) {
		return models.TooLarge("The file has %s; the limit for a Git LFS object is %s (LFS_OBJECT_BYTES).",
			models.FormatBytes(object.Size), models.FormatBytes(limit))
	}
	return object.Check()
}

// Put stores an object in the repository, after checking that content has the object's hash and size.
func (s *Service) Put(ctx context.Context, repo access.Repo, object Object, content io.Reader) error {
	if err := repo.Check(access.Push); err != nil {
		return err
	}
	return s.store(ctx, object, content, insertObject, repo.ID)
}

// PutBeforeCreate is like Put, for a repository that the actor's push is about to create: git-lfs uploads objects before git
// sends any commit. The repository gets the objects only if the same user creates it.
func (s *Service) PutBeforeCreate(ctx context.Context, owner access.Owner, name string, object Object, content io.Reader) error {
	if err := owner.CheckCreateRepo(); err != nil {
		return err
	}
	return s.store(ctx, object, content, `INSERT INTO lfs_early_objects (oid, size_bytes, uploader_id, owner_id, name) VALUES (?, ?, ?, ?, ?)
		ON CONFLICT (uploader_id, owner_id, name, oid) DO UPDATE SET created_at = now()`, owner.Actor.ID(), owner.ID(), name)
}

// store writes the content, and then runs the SQL in insert with the hash, the size and args as parameters. It writes even if
// the content is stored already, so that timing does not reveal whether another repository has it.
func (s *Service) store(ctx context.Context, object Object, content io.Reader, insert string, args ...any) error {
	if err := s.CheckUpload(object); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, longestUpload)
	defer cancel()
	// This statement waits if CollectGarbage is deleting the content. The new timestamp then protects the content from later runs.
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

// verifier is a reader that returns an error in place of EOF if what it read does not have the wanted hash and size.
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

// PutImported is like Put, for an import. Unlike Put, it works in an archived repository.
func (s *Service) PutImported(ctx context.Context, repo access.Repo, object Object, content io.Reader) error {
	if err := repo.Check(access.ManageAccessAndData); err != nil {
		return err
	}
	return s.store(ctx, object, content, insertObject, repo.ID)
}
