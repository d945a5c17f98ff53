// Package blobs stores the files that are not in git or the database, in a local folder or an S3 bucket.
package blobs

import (
	"context"
	"crypto/sha256"
	"errors"
	"io"
	"io/fs"
	"strings"
	"time"

	"forge/models"
)

// backend is a folder or a bucket. It reports a missing blob as fs.ErrNotExist.
type backend interface {
	Put(ctx context.Context, key string, content io.Reader) (int64, error)
	Open(ctx context.Context, key string) (*Reader, error)
	Delete(ctx context.Context, key string) error
	List(ctx context.Context, prefix string, each func(Info) error) error
}

type Info struct {
	Key     string
	Size    int64
	ModTime time.Time
}

type Reader struct {
	io.ReadSeekCloser
	Info
}

// Store holds blobs by key. Keys are slash-separated paths built from ids and hashes, never from user-chosen names.
type Store struct {
	backend      backend
	beginRemoval func() (end func(), err error)
}

// noRemovalLock is the default for Store.beginRemoval. It locks nothing.
func noRemovalLock() (end func(), err error) { return func() {}, nil }

// WithRemovalLock returns a store that calls begin before each deletion and fails if begin does. A backup holds this lock
// so that no blob is deleted while the backed-up rows still refer to it.
func (s *Store) WithRemovalLock(begin func() (end func(), err error)) *Store {
	return &Store{s.backend, begin}
}

// Put stores all of content durably, or nothing if reading it fails. It returns the size.
func (s *Store) Put(ctx context.Context, key string, content io.Reader) (int64, error) {
	return s.backend.Put(ctx, key, content)
}

// Open returns a seekable reader for the blob. The caller closes it.
func (s *Store) Open(ctx context.Context, key string) (*Reader, error) {
	reader, err := s.backend.Open(ctx, key)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, models.NotFound("File not found.")
	}
	return reader, err
}

// Walk calls each for every blob, skipping unfinished uploads.
func (s *Store) Walk(ctx context.Context, each func(Info) error) error {
	return s.backend.List(ctx, "", func(blob Info) error {
		if strings.Contains(blob.Key, tempSuffix) {
			return nil
		}
		return each(blob)
	})
}

// DeleteUnreferenced is Delete without the removal lock. Use it only if no row has ever referred to the blob, so no backup needs it.
func (s *Store) DeleteUnreferenced(ctx context.Context, key string) error {
	if err := s.backend.Delete(ctx, key); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Delete removes a blob. Deleting a missing blob is not an error.
func (s *Store) Delete(ctx context.Context, key string) error {
	end, err := s.beginRemoval()
	if err != nil {
		return err
	}
	defer end()
	return s.DeleteUnreferenced(ctx, key)
}

// DeleteAll removes every blob whose key starts with prefix, including unfinished uploads left by a crash.
func (s *Store) DeleteAll(ctx context.Context, prefix string) error {
	end, err := s.beginRemoval()
	if err != nil {
		return err
	}
	defer end()
	return s.backend.List(ctx, prefix, func(blob Info) error { return s.DeleteUnreferenced(ctx, blob.Key) })
}

// Checksum reads a whole blob, and returns its SHA-256 and its size.
func (s *Store) Checksum(ctx context.Context, key string) (sum []byte, size int64, err error) {
	blob, err := s.Open(ctx, key)
	if err != nil {
		return nil, 0, err
	}
	defer blob.Close()
	hash := sha256.New()
	if size, err = io.Copy(hash, blob); err != nil {
		return nil, 0, err
	}
	return hash.Sum(nil), size, nil
}
