package blobs

import (
	"context"
	"crypto/sha256"
	"io"
)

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
