package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"forge/cmd/forge/settings"
	"forge/gitserver/git"
)

const secretFile = "secret.key"

// loadSecretKey fills in the secret key, where no setting gave it, from the data folder.
func (n *node) loadSecretKey() error {
	if n.settings.SecretKey != "" {
		return nil
	}
	path := n.path(secretFile)
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		if err := createOnce(path, rand.Text()+rand.Text()+"\n"); err != nil {
			return fmt.Errorf("cannot make the secret key: %w", err)
		}
	}
	content, err := settings.ReadFile(path)
	if err != nil {
		return err
	}
	if n.settings.SecretKey = strings.TrimSpace(content); len(n.settings.SecretKey) < settings.MinSecretLength {
		return fmt.Errorf("the secret key in %s is cut short. Restore it from a backup", path)
	}
	return nil
}

// warnOfLostSecret lets the command go on, since an installation can do without all that its former secret sealed.
func (n *node) warnOfLostSecret(ctx context.Context) {
	if n.settings.SecretKey != "" || exists(n.path(secretFile)) {
		return
	}
	if used, _ := n.installation().HasRows(ctx); used {
		n.log.Warn("making a new secret, although there are accounts. If there was one, put it back from a backup, or set FORGE_SECRET_KEY", "file", n.path(secretFile))
	}
}

// createOnce writes a file at mode 0600, whole or not at all. Of nodes that race, the first wins.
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
