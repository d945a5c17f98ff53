// Package avatar converts uploaded images into square avatars for users and organizations, and stores them.
package avatar

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"regexp"
	"time"

	"forge/models"
	"forge/models/platform/admission"
	"forge/models/platform/blobs"
	"forge/models/platform/secrets"
)

// field is the name of the upload's form field, for validation errors.
const field = "avatar"

// keyPattern matches the blob keys of avatars, so that Open cannot serve any other blob.
var keyPattern = regexp.MustCompile(`^(users|orgs)/\d+/avatar-[a-z0-9]+\.(png|jpg)$`)

// Store stores avatars in the blob store.
type Store struct {
	blobs    *blobs.Store
	limits   models.Limits
	log      *slog.Logger
	decoding *admission.Pool // has one slot, because decoding one image can take maxDecodedBytes of memory
}

func NewStore(blobs *blobs.Store, limits models.Limits, log *slog.Logger) *Store {
	one := admission.Capacity{Slots: 1, PerClient: 1}
	return &Store{blobs: blobs, limits: limits, log: log, decoding: admission.NewPool("pictures", time.Minute, one, one)}
}

// Put converts an upload to an avatar, stores it under a new, unique key and returns that key. owner is "users" or "orgs".
func (s *Store) Put(ctx context.Context, owner string, id int64, upload io.Reader) (string, error) {
	file, err := io.ReadAll(io.LimitReader(upload, int64(s.limits.AvatarBytes)+1))
	if err != nil {
		return "", err
	}
	if len(file) > s.limits.AvatarBytes {
		return "", models.TooLarge("The picture is larger than the limit of %s. Choose a smaller one.", models.FormatBytes(s.limits.AvatarBytes)).On(field)
	}
	if err := checkHeader(file, s.limits.AvatarPixels); err != nil {
		return "", err
	}
	leave, err := s.decoding.AcquireForRequest(ctx)
	if err != nil {
		return "", err
	}
	defer leave()
	square, extension, err := convert(file)
	if err != nil {
		return "", err
	}
	key := fmt.Sprintf("%s/%d/avatar-%.12s.%s", owner, id, secrets.NewToken(), extension)
	_, err = s.blobs.Put(ctx, key, bytes.NewReader(square))
	return key, err
}

// Discard deletes an avatar that no row refers to; key may be empty. A failure is only logged, since the avatar is
// also deleted when its owner is purged.
func (s *Store) Discard(ctx context.Context, key string) {
	if key == "" {
		return
	}
	if err := s.blobs.Delete(context.WithoutCancel(ctx), key); err != nil {
		s.log.WarnContext(ctx, "old avatar not removed", "key", key, "error", err)
	}
}

// Open returns the avatar with this key. The key's extension gives the image type. The caller closes the reader.
func (s *Store) Open(ctx context.Context, key string) (*blobs.Reader, error) {
	if !keyPattern.MatchString(key) {
		return nil, models.NotFound("File not found.")
	}
	return s.blobs.Open(ctx, key)
}
