package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"forge/cmd/forge/sealed"
	"forge/cmd/forge/settings"
	"forge/models/platform/git"
	"forge/models/platform/secrets"
)

const secretFile = "secret.key"

func newSecretKey() string { return rand.Text() + rand.Text() }

// hasSecretKey reports whether a setting or the data folder gives a secret key, right or wrong.
func (n *node) hasSecretKey() bool {
	_, err := os.Stat(n.path(secretFile))
	return n.settings.SecretKey != "" || !errors.Is(err, os.ErrNotExist)
}

// loadSecretKey reads the secret key from the data folder, unless a setting gave it. It creates the file if there is none.
func (n *node) loadSecretKey() error {
	if n.settings.SecretKey != "" {
		return nil
	}
	path := n.path(secretFile)
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		if err := createOnce(path, newSecretKey()+"\n"); err != nil {
			return fmt.Errorf("cannot make the secret key: %w", err)
		}
	}
	content, err := settings.ReadFile(path)
	if err != nil {
		return err
	}
	n.settings.SecretKey = strings.TrimSpace(content)
	if len(n.settings.SecretKey) < settings.MinSecretLength {
		return fmt.Errorf("the secret key in %s is cut short. Restore it from a backup or, if there is none, remove the file", path)
	}
	return nil
}

const lostSecretText = `%s, so %s cannot be decrypted. Nothing was changed.
Put the former key back. Every backup holds it, and this takes it out: tar --zstd -xf BACKUP -C %s secret.key
If it came from FORGE_SECRET_KEY, set that to the former key again.
If it is lost for good, "forge admin discard-secrets" shows what going on without it would cost`

// requireSecretKey loads the secret key, and fails if the database was encrypted with a different key.
func (n *node) requireSecretKey(ctx context.Context) error {
	cause := n.path(secretFile) + " is missing"
	if n.settings.SecretKey != "" {
		cause = "FORGE_SECRET_KEY is not the key that the database was encrypted with"
	} else if n.hasSecretKey() {
		cause = n.path(secretFile) + " is not the key that the database was encrypted with"
	}
	secret, err := n.secretKeyOrRandom()
	if err != nil {
		return err
	}
	stored, err := sealed.Check(ctx, n.db, secrets.NewKeys(secret))
	if err != nil {
		return err
	}
	if stored.WrongKey() {
		return fmt.Errorf(lostSecretText, cause, stored.Summary(), n.settings.DataDir)
	}
	if !n.hasSecretKey() {
		n.warnOfNewSecret(ctx)
	}
	return n.loadSecretKey()
}

// secretKeyOrRandom returns the secret key. If there is none, it returns a random one without storing it.
func (n *node) secretKeyOrRandom() (string, error) {
	if !n.hasSecretKey() {
		return newSecretKey(), nil
	}
	err := n.loadSecretKey()
	return n.settings.SecretKey, err
}

// warnOfNewSecret logs a warning if an installation that is in use gets a new secret key. That is not an error, because nothing
// is encrypted yet: a new key just breaks the unsubscribe links in earlier mail.
func (n *node) warnOfNewSecret(ctx context.Context) {
	if used, _ := n.installation().HasRows(ctx); used {
		n.log.Warn("making a new secret, although there are accounts. If there was one, put it back from a backup, or set FORGE_SECRET_KEY",
			"file", n.path(secretFile))
	}
}

// createOnce atomically creates a file with mode 0600. If several nodes race, the first one wins.
func createOnce(path, content string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".new-")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.WriteString(content)
	if err = errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Link(draft.Name(), path); err != nil && !errors.Is(err, os.ErrExist) {
		return err
	}
	return git.Flush(filepath.Dir(path))
}
