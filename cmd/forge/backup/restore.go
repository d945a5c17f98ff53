package backup

import (
	"archive/tar"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"golang.org/x/sync/errgroup"

	"forge/migrations"
	"forge/models/platform/blobs"
	"forge/models/platform/git"
)

// Restore fills an empty installation from an archive that has passed Verify. It does not migrate past the archive's schema, and
// it pauses mail and webhooks. The caller must hold the repository store's exclusive lock.
//
// The rows commit last. A failed restore therefore leaves only files, and a marker that lets the next attempt replace them.
func (i Installation) Restore(ctx context.Context, file string, verified Contents) error {
	all, err := migrations.Status(ctx, i.DB.SQL())
	if err != nil {
		return err
	}
	if err := i.prepareForRestore(ctx); err != nil {
		return err
	}
	// If Forge has never migrated this database, tables with Forge's names belong to someone else, and must not be dropped.
	if all[0].Applied() {
		if err := migrations.Reset(ctx, i.DB.SQL()); err != nil {
			return err
		}
	}
	if _, err := migrations.Up(ctx, i.DB.SQL(), verified.Schema); err != nil {
		return err
	}
	err = inSession(ctx, i.DB, nil, func(s session) error {
		enforce, err := s.disableConstraints(ctx, verified.Manifest)
		if err != nil {
			return err
		}
		contents, err := read(ctx, file, func(e entry) error { return i.restoreEntry(ctx, s, verified.Manifest, e) })
		if err != nil {
			return err
		}
		if !contents.TakenAt.Equal(verified.TakenAt) {
			return fmt.Errorf("%s was replaced while it was being read", file)
		}
		if _, err := s.ExecContext(ctx, enforce); err != nil {
			return err
		}
		if err := s.resumeSequencesAndEvents(ctx, verified.Manifest); err != nil {
			return err
		}
		if err := i.pauseSending(); err != nil {
			return err
		}
		return errors.Join(flushAll(i.Git.Dir()), flushAll(i.path(hostKeysPart)), flushAll(i.path(secretName)), git.Flush(i.DataDir))
	})
	if err != nil {
		return fmt.Errorf("%w\nNothing was restored. Mend that, and run forge restore again", err)
	}
	return os.Remove(i.markerFile())
}

// disableConstraints drops the foreign keys, disables the triggers and empties the tables, none of which needs a superuser. Rows can then load
// in any order without being counted twice. It returns SQL that brings back the triggers and the keys, which validates the keys.
func (s session) disableConstraints(ctx context.Context, manifest Manifest) (string, error) {
	var suspend, enforce strings.Builder
	for _, table := range slices.Sorted(maps.Keys(manifest.Tables)) {
		var keys []struct{ Name, Definition string }
		err := s.NewRaw(`SELECT conname AS name, pg_get_constraintdef(oid) AS definition FROM pg_constraint
			WHERE contype = 'f' AND conrelid = ?::regclass ORDER BY oid`, quoted(table)).Scan(ctx, &keys)
		if err != nil {
			return "", err
		}
		alter := `ALTER TABLE ` + quoted(table)
		for _, key := range keys {
			suspend.WriteString(alter + ` DROP CONSTRAINT ` + quoted(key.Name) + `;`)
			enforce.WriteString(alter + ` ADD CONSTRAINT ` + quoted(key.Name) + ` ` + key.Definition + `;`)
		}
		suspend.WriteString(alter + ` DISABLE TRIGGER USER; DELETE FROM ` + quoted(table) + `;`)
		enforce.WriteString(alter + ` ENABLE TRIGGER USER; ANALYZE ` + quoted(table) + `;`)
	}
	_, err := s.ExecContext(ctx, suspend.String())
	return enforce.String(), err
}

// resumeSequencesAndEvents restores the sequences, and makes overdue events due now.
func (s session) resumeSequencesAndEvents(ctx context.Context, manifest Manifest) (err error) {
	for name, value := range manifest.Sequences {
		if _, err := s.ExecContext(ctx, `SELECT setval(?, ?)`, quoted(name), value); err != nil {
			return err
		}
	}
	if manifest.Tables["domain_events"] != nil {
		_, err = s.ExecContext(ctx, `UPDATE domain_events SET run_at = now() WHERE state = 'pending' AND run_at < now()`)
	}
	return err
}

func (i Installation) restoreEntry(ctx context.Context, s session, manifest Manifest, e entry) error {
	switch e.part {
	case databasePart:
		table := path.Dir(e.rest)
		return s.copy(func(conn *pgconn.PgConn) (pgconn.CommandTag, error) {
			return conn.CopyFrom(ctx, e.content, fmt.Sprintf(`COPY %s (%s) FROM STDIN`, quoted(table), quoted(manifest.Tables[table]...)))
		})
	case blobsPart:
		_, err := i.Blobs.Put(ctx, e.rest, e.content)
		return err
	case reposPart:
		return extractIntoStore(i.Git, e)
	case missingName:
		return nil
	default:
		return extract(i.path(e.Name), e, "")
	}
}

func extractIntoStore(store *git.Store, e entry) error {
	return extract(filepath.Join(store.Dir(), e.rest), e, filepath.Join(store.Dir(), strings.TrimPrefix(e.Linkname, reposPart)))
}

func extract(name string, e entry, linked string) error {
	if e.Typeflag == tar.TypeDir {
		return os.MkdirAll(name, 0o700)
	}
	if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
		return err
	}
	if e.Typeflag == tar.TypeLink {
		return os.Link(linked, name)
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, e.content)
	return errors.Join(err, file.Close())
}

// flushAll syncs all files under dir to disk. It does so in parallel, which lets the file system batch its journal commits.
func flushAll(dir string) error {
	var flushing errgroup.Group
	flushing.SetLimit(32)
	err := filepath.WalkDir(dir, func(name string, _ fs.DirEntry, err error) error {
		if name == filepath.Join(dir, "lost+found") {
			return fs.SkipDir
		}
		if err == nil {
			flushing.Go(func() error { return git.Flush(name) })
		}
		return err
	})
	if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return errors.Join(err, flushing.Wait())
}

// markerFile returns the path of a file that marks the stored repositories and blobs as written by an uncommitted restore.
func (i Installation) markerFile() string { return filepath.Join(i.Git.Dir(), "restore.unfinished") }

func (i Installation) hasMarker() (bool, error) {
	_, err := os.Stat(i.markerFile())
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil, err
}

// CheckFinished returns an error if a restore was interrupted before its commit.
func (i Installation) CheckFinished(ctx context.Context) error {
	if marked, err := i.hasMarker(); !marked {
		return err
	}
	inUse, err := i.HasRows(ctx)
	if err != nil {
		return err
	}
	if !inUse {
		return fmt.Errorf("a restore into %s was cut short. Run forge restore again", i.DataDir)
	}
	// The restore committed, and was interrupted before it removed the marker.
	return os.RemoveAll(i.markerFile())
}

// prepareForRestore checks that the installation is empty and writes the marker. It removes a failed restore's repositories.
func (i Installation) prepareForRestore(ctx context.Context) error {
	if inUse, err := i.HasRows(ctx); err != nil {
		return err
	} else if inUse {
		return notEmpty("the database has accounts", "a new FORGE_DATA_DIR, or with an outside PostgreSQL a new database")
	}
	ids, err := i.Git.IDs()
	if err != nil {
		return err
	}
	if marked, err := i.hasMarker(); marked || err != nil {
		for n := 0; err == nil && n < len(ids); n++ {
			err = i.Git.Repo(ids[n]).Remove()
		}
		return err
	}
	if len(ids) > 0 {
		return notEmpty(i.Git.Dir()+" holds repositories", "a new FORGE_DATA_DIR")
	}
	err = i.Blobs.Walk(ctx, func(blob blobs.Info) error {
		return notEmpty("the blob store holds "+blob.Key, "a new FORGE_DATA_DIR, or another folder, bucket or prefix in FORGE_BLOB_URL")
	})
	if err != nil {
		return err
	}
	return errors.Join(os.WriteFile(i.markerFile(), nil, 0o600), git.Flush(i.Git.Dir()))
}

func notEmpty(what, instead string) error {
	return fmt.Errorf("this installation is not empty: %s. Nothing was changed. Restore into %s", what, instead)
}

// HasRows reports whether there are any users, organizations or repositories. All other user data depends on those.
func (i Installation) HasRows(ctx context.Context) (found bool, err error) {
	tables, err := ownTables(ctx, i.DB)
	for _, table := range []string{"users", "orgs", "repos"} {
		if err == nil && !found && tables[table] != nil {
			found, err = i.DB.NewSelect().Table(table).Exists(ctx)
		}
	}
	return found, err
}
