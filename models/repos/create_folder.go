package repos

import (
	"context"
	"errors"
	"fmt"

	"forge/models/platform/db"
	"forge/models/platform/git"
)

// creationLock is the key of the advisory lock that a transaction holds from making a repository's folder until it ends.
const creationLock = `hashtextextended('create repository', ?)`

// unusedID returns an id that nothing on disk has. After a crash, PostgreSQL can give out an id again whose row never committed.
func (s *Service) unusedID(ctx context.Context, tx *db.Tx) (id int64, err error) {
	for vacant := false; !vacant; {
		if err := tx.NewRaw(`SELECT nextval(pg_get_serial_sequence('repos', 'id'))`).Scan(ctx, &id); err != nil {
			return 0, err
		}
		if vacant, err = s.p.Git.Repo(id).Vacant(); err != nil {
			return 0, err
		}
	}
	return id, nil
}

// createFolder has fill make the folder of the row that tx has inserted. If tx does not commit, SweepCreations removes the folder.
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

// SweepCreations settles each creation that a fault cut short: it keeps the folder if the row committed, and else removes it.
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

// eachEndedCreation passes over a creation whose transaction is still open, since that may yet commit.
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
