// Package blobs keeps the files that are not in git or the database, in a folder or a bucket.
package blobs

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"

	"gocloud.dev/blob"
	"gocloud.dev/blob/fileblob"
	"gocloud.dev/gcerrors"

	"forge/models"
)

// Store holds blobs by key. Keys are slash-separated and made from ids and hashes, never from names.
type Store struct{ bucket *blob.Bucket }

// Reader reads one blob, and knows its Size and ModTime.
type Reader = blob.Reader

// OpenFolder returns the store in dir, which it creates if need be.
func OpenFolder(dir string) (*Store, error) {
	// A temporary file beside its target can always be renamed into place.
	bucket, err := fileblob.OpenBucket(dir, &fileblob.Options{
		CreateDir: true, DirFileMode: 0o700, NoTempDir: true, Metadata: fileblob.MetadataDontWrite,
	})
	if err != nil {
		return nil, err
	}
	return &Store{bucket}, nil
}

// Close releases the store.
func (s *Store) Close() error { return s.bucket.Close() }

// Put stores all of content durably, or nothing if reading it fails. It returns the size.
func (s *Store) Put(ctx context.Context, key string, content io.Reader) (int64, error) {
	ctx, abort := context.WithCancel(ctx)
	defer abort()
	var file *os.File // stays nil in a bucket, which is durable by itself
	writer, err := s.bucket.NewWriter(ctx, key, &blob.WriterOptions{
		ContentType: "application/octet-stream",
		BeforeWrite: func(as func(any) bool) error { as(&file); return nil },
	})
	if err != nil {
		return 0, err
	}
	size, err := io.Copy(writer, content)
	if err == nil && file != nil {
		err = file.Sync()
	}
	if err != nil {
		abort()
		_ = writer.Close()
		return 0, err
	}
	if err := writer.Close(); err != nil || file == nil {
		return size, err
	}
	return size, syncFolder(filepath.Dir(file.Name()))
}

// Open returns a reader, which can seek. The caller closes it.
func (s *Store) Open(ctx context.Context, key string) (*Reader, error) {
	reader, err := s.bucket.NewReader(ctx, key, nil)
	if gcerrors.Code(err) == gcerrors.NotFound {
		return nil, models.NotFound("File not found.")
	}
	return reader, err
}

// Delete removes a blob. One that is gone already is no error.
func (s *Store) Delete(ctx context.Context, key string) error {
	if err := s.bucket.Delete(ctx, key); gcerrors.Code(err) != gcerrors.NotFound {
		return err
	}
	return nil
}

// DeleteAll removes every blob whose key starts with prefix.
func (s *Store) DeleteAll(ctx context.Context, prefix string) error {
	for list := s.bucket.List(&blob.ListOptions{Prefix: prefix}); ; {
		object, err := list.Next(ctx)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := s.Delete(ctx, object.Key); err != nil {
			return err
		}
	}
}

func syncFolder(path string) error {
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
