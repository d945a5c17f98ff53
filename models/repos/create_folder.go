package repos

import (
	"context"
	"errors"
	"fmt"

	"forge/models/platform/db"
	"forge/models/platform/git"
)

// creationLock is the key of an advisory lock. A transaction takes it before creating a repository's folder, and holds it to its end.
const creationLock = `hashtextextended('create repository', ?)`

// unusedID returns a repository id that has no files on disk. After a crash, PostgreSQL can reissue an id whose row never committed.
func (s *Service) unusedID(ctx context.Context, tx *db.Tx) (id int64, err error) {
	for vacant := false; !vacant; {
		if err := tx.NewRaw(`SELECT nextval(pg_get_serial_sequence('repos', 'id'))`).Scan(ctx, &id); err != nil {
			return 0, err
		}
		if vacant, err = s.p.Git.Repo(id).IsUnused(); err != nil {
			return 0, err
		}
	}
	return id, nil
}

// createFolder calls fill to create the folder for the row that tx has inserted. The folder is marked as unconfirmed
// until tx commits. If tx never does, SweepCreations removes it.
func (s *Service) createFolder(ctx context.Context, tx *db.Tx, id int64, fill func(*git.Repo) error) error {
	if _, err := tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock(`+creationLock+`)`, id); err != nil {
		return err
	}
	folder := s.p.Git.Repo(id)
	tx.AfterCommit(func() {
		if err := folder.Confirm(); err != nil {
			s.p.Log.WarnContext(ctx, "a new repository's mark was left for the sweep", "repo_id", id, "error", err)
		}
	})
	return folder.CreateUnconfirmed(func() error { return fill(folder) })
}

// SweepCreations cleans up after interrupted creations. It confirms a folder whose row committed, and removes any other.
func (s *Service) SweepCreations(ctx context.Context) error {
	return s.eachEndedCreation(ctx, func(folder *git.Repo, committed bool) error {
		if committed {
			return folder.Confirm()
		}
		return folder.Discard()
	})
}

// AbandonedFolders lists the folders that SweepCreations would remove.
func (s *Service) AbandonedFolders(ctx context.Context) (folders []string, err error) {
	err = s.eachEndedCreation(ctx, func(folder *git.Repo, committed bool) error {
		if !committed && folder.Unconfirmed() {
			folders = append(folders, folder.Dir())
		}
		return nil
	})
	return folders, err
}

// eachEndedCreation runs the callback for every unconfirmed folder, unless the transaction that created it is still open.
func (s *Service) eachEndedCreation(ctx context.Context, each func(folder *git.Repo, committed bool) error) error {
	ids, failures := s.p.Git.Unconfirmed()
	for _, id := range ids {
		err := s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
			var ended bool
			if err := tx.NewRaw(`SELECT pg_try_advisory_xact_lock(`+creationLock+`)`, id).Scan(ctx, &ended); err != nil || !ended {
				return err
			}
			committed, err := tx.NewSelect().Table("repos").Where("id = ?", id).Exists(ctx)
			if err != nil {
				return err
			}
			return each(s.p.Git.Repo(id), committed)
		})
		if err != nil {
			failures = errors.Join(failures, fmt.Errorf("settle the creation of repository %d: %w", id, err))
		}
	}
	return failures
}
