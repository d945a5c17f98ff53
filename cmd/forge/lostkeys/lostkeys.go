// Package lostkeys notices when an SSH host key that clients have seen is gone, and replaces it on request.
package lostkeys

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/uptrace/bun/dialect/pgdialect"
	"golang.org/x/crypto/ssh"

	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/sshd/hostkeys"
)

// MarkServed makes the keys that a new installation lacks, and records that clients may know them from now on.
func MarkServed(ctx context.Context, database *db.DB, dir string) error {
	if _, err := hostkeys.Load(dir); err != nil {
		return err
	}
	_, err := database.ExecContext(ctx, `INSERT INTO served_host_keys SELECT unnest(?::text[]) ON CONFLICT DO NOTHING`,
		pgdialect.Array(hostkeys.FileNames()))
	return err
}

// Lost returns the paths of the keys that clients may know, and that are missing or damaged.
func Lost(ctx context.Context, database *db.DB, dir string) (paths []string, err error) {
	names, err := served(ctx, database)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		path := filepath.Join(dir, name)
		encoded, err := os.ReadFile(path)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		if _, err := ssh.ParsePrivateKey(encoded); err != nil {
			paths = append(paths, path)
		}
	}
	return paths, nil
}

// Replace makes a new key for each one that is lost, and returns their paths. Intact keys are kept.
func Replace(ctx context.Context, database *db.DB, admin access.SiteAdmin, dir string) (paths []string, err error) {
	paths, err = Lost(ctx, database, dir)
	if err != nil || len(paths) == 0 {
		return nil, err
	}
	for _, path := range paths {
		if err := os.RemoveAll(path); err != nil {
			return nil, err
		}
	}
	if err := MarkServed(ctx, database, dir); err != nil {
		return nil, err
	}
	names := strings.Join(collect.Map(paths, filepath.Base), " and ")
	return paths, database.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		return audit.Record(ctx, tx, admin.Actor(), audit.Site, events.HostKeysReplaced, "replaced the lost SSH host keys %s", names)
	})
}

// served returns the file names of the keys that clients may know. Backups call it, so it must work on any release's schema.
func served(ctx context.Context, database *db.DB) (names []string, err error) {
	var hasAccounts, hasRecord, keyWasUsed bool
	err = database.NewRaw(`SELECT EXISTS (SELECT FROM users), to_regclass('served_host_keys') IS NOT NULL,
		EXISTS (SELECT FROM ssh_keys WHERE last_used_at IS NOT NULL)`).Scan(ctx, &hasAccounts, &hasRecord, &keyWasUsed)
	if err != nil || !hasAccounts {
		return nil, err
	}
	if hasRecord {
		err = database.NewSelect().Table("served_host_keys").Column("file").Scan(ctx, &names)
	}
	// Older releases did not record the served keys. Their keys count as served if anyone has signed in over SSH.
	if len(names) == 0 && keyWasUsed {
		return hostkeys.FileNames(), err
	}
	return slices.DeleteFunc(hostkeys.FileNames(), func(name string) bool { return !slices.Contains(names, name) }), err
}
