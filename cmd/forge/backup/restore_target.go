package backup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"forge/models/platform/blobs"
	"forge/models/platform/git"
)

// markerFile returns the path of a file that exists while the repositories and blobs belong to a restore that has not committed.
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

// prepareForRestore checks that the installation is empty and writes the marker. After a failed restore, it removes that one's repositories.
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
