// Package blobs keeps the files that are not in git or the database, in a folder or a bucket.
package blobs

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"strings"
	"time"

	"forge/models"
)

// Backend is a folder or a bucket. It reports a missing blob as fs.ErrNotExist.
type Backend interface {
	Put(ctx context.Context, key string, content io.Reader) (int64, error)
	Open(ctx context.Context, key string) (*Reader, error)
	Delete(ctx context.Context, key string) error
	List(ctx context.Context, prefix string, each func(Info) error) error
}

// Info describes one blob.
type Info struct {
	Key     string
	Size    int64
	ModTime time.Time
}

// Reader reads one blob.
type Reader struct {
	io.ReadSeekCloser
	Info
}

// Store holds blobs by key. Keys are slash-separated and made from ids and hashes, never from names.
type Store struct {
	backend      Backend
	beginRemoval func() (end func(), err error)
}

// New returns the store in backend.
func New(backend Backend) *Store {
	return &Store{backend, func() (func(), error) { return func() {}, nil }}
}

// Guarded returns a store that deletes only if begin lets it, which is how a backup keeps all that its rows name.
func (s *Store) Guarded(begin func() (end func(), err error)) *Store { return &Store{s.backend, begin} }

// Put stores all of content durably, or nothing if reading it fails. It returns the size.
func (s *Store) Put(ctx context.Context, key string, content io.Reader) (int64, error) {
	return s.backend.Put(ctx, key, content)
}

// Open returns a reader, which can seek. The caller closes it.
func (s *Store) Open(ctx context.Context, key string) (*Reader, error) {
	reader, err := s.backend.Open(ctx, key)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, models.NotFound("File not found.")
	}
	return reader, err
}

// Walk calls each for every whole blob.
func (s *Store) Walk(ctx context.Context, each func(Info) error) error {
	return s.backend.List(ctx, "", func(blob Info) error {
		if strings.Contains(blob.Key, draftMark) {
			return nil
		}
		return each(blob)
	})
}

// Retract is Delete for a blob that no row has ever named, which no backup needs.
func (s *Store) Retract(ctx context.Context, key string) error {
	if err := s.backend.Delete(ctx, key); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Delete removes a blob. One that is gone already is no error.
func (s *Store) Delete(ctx context.Context, key string) error {
	end, err := s.beginRemoval()
	if err != nil {
		return err
	}
	defer end()
	return s.Retract(ctx, key)
}

// DeleteAll removes every blob whose key starts with prefix, and what a crash left of such blobs.
func (s *Store) DeleteAll(ctx context.Context, prefix string) error {
	end, err := s.beginRemoval()
	if err != nil {
		return err
	}
	defer end()
	return s.backend.List(ctx, prefix, func(blob Info) error { return s.Retract(ctx, blob.Key) })
}
