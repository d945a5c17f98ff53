package accounts

import (
	"context"
	"time"
	"unicode/utf8"

	"github.com/alexedwards/argon2id"
	"golang.org/x/text/unicode/norm"

	"forge/models"
)

const (
	minPassword = 8
	maxPassword = 256

	// Each hash takes 19 MiB, so a flood of sign-ins must queue.
	hashesAtOnce = 2
	hashQueueFor = 10 * time.Second
)

func (s *Service) hashNewPassword(ctx context.Context, password string) (string, error) {
	if length := utf8.RuneCountInString(password); length < minPassword || length > maxPassword {
		return "", models.Invalid("The password has %d characters; it needs %d to %d.", length, minPassword, maxPassword).On("password")
	}
	release, err := s.waitToHash(ctx)
	if err != nil {
		return "", err
	}
	defer release()
	return hashPassword(password)
}

// passwordMatches takes as long without a hash as with one, so the time tells nothing about an account.
func (s *Service) passwordMatches(ctx context.Context, password, hash string) (bool, error) {
	release, err := s.waitToHash(ctx)
	if err != nil {
		return false, err
	}
	defer release()
	if hash == "" {
		_, err := hashPassword(password)
		return false, err
	}
	return argon2id.ComparePasswordAndHash(norm.NFC.String(password), hash)
}

// hashPassword normalizes first, because keyboards compose accents in different ways.
func hashPassword(password string) (string, error) {
	return argon2id.CreateHash(norm.NFC.String(password),
		&argon2id.Params{Memory: 19 * models.KiB, Iterations: 2, Parallelism: 1, SaltLength: 16, KeyLength: 32})
}

func (s *Service) waitToHash(ctx context.Context) (release func(), err error) {
	select {
	case s.hashing <- struct{}{}:
		return func() { <-s.hashing }, nil
	case <-time.After(hashQueueFor):
		return nil, models.Unavailable("The server is busy with other sign-ins. Try again in a moment.")
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
