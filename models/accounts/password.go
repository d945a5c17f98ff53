package accounts

import (
	"context"
	"time"
	"unicode/utf8"

	"github.com/alexedwards/argon2id"
	"golang.org/x/text/unicode/norm"

	"forge/models"
	"forge/models/platform/admission"
)

const (
	minPassword = 8
	maxPassword = 256
	// maxRunesPerLetter allows for keyboards that send a letter and its accents as separate code points.
	maxRunesPerLetter = 4
)

// newHashingPool limits concurrent password hashing, since each hash takes 19 MiB. Signed-in users share one slot.
// Anonymous visitors share two, and one network address can take only one.
func newHashingPool() *admission.Pool {
	return admission.NewPool("password checks", 10*time.Second, admission.Capacity{Slots: 1, PerClient: 1}, admission.Capacity{Slots: 2, PerClient: 1})
}

func (s *Service) hashNewPassword(ctx context.Context, password string) (string, error) {
	if length := utf8.RuneCountInString(password); length < minPassword || length > maxPassword {
		return "", models.Invalid("The password has %d characters; it needs %d to %d.", length, minPassword, maxPassword).On("password")
	}
	release, err := s.hashing.AcquireForRequest(ctx)
	if err != nil {
		return "", err
	}
	defer release()
	return hashPassword(password)
}

// passwordMatches reports whether password has this hash. It takes just as long if hash is empty, so that timing does not
// reveal whether an account exists.
func (s *Service) passwordMatches(ctx context.Context, password, hash string) (bool, error) {
	if utf8.RuneCountInString(password) > maxPassword*maxRunesPerLetter {
		return false, nil
	}
	release, err := s.hashing.AcquireForRequest(ctx)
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

// hashPassword normalizes the password to NFC first, because keyboards compose accents in different ways.
func hashPassword(password string) (string, error) {
	return argon2id.CreateHash(norm.NFC.String(password),
		&argon2id.Params{Memory: 19 * models.KiB, Iterations: 2, Parallelism: 1, SaltLength: 16, KeyLength: 32})
}
