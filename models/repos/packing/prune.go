package packing

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
	"forge/models/repos"
)

// pruneRun is the state of one call of Prune.
type pruneRun struct {
	RepoID           int64
	DefaultBranch    string
	CreatedAt        time.Time
	DropInherited    bool
	DropEarlierHeads bool

	folder      *git.Repo
	lostTips    []git.ID // the commits of lost pushes
	unreachable *git.Unreachable
	lfsRemoved  []string // the hashes of the LFS objects removed from the repository
}

// Prune deletes Git objects that were purged or have been unreachable for KeepUnreachableFor, and LFS objects that are left with
// no pointer. Commits that a pull request refers to are kept. During a backup it fails with git.ErrRemovalsBlocked.
func (s *Service) Prune(ctx context.Context, repoID int64, why events.Prune) error {
	run := &pruneRun{folder: s.p.Git.Repo(repoID)}
	err := s.p.DB.NewRaw(`SELECT r.id AS repo_id, default_branch, r.created_at, drop_inherited IS TRUE AS drop_inherited,
		drop_earlier_heads IS TRUE AS drop_earlier_heads
		FROM repos r LEFT JOIN repo_pruning ON repo_id = r.id WHERE r.id = ?`, repoID).Scan(ctx, run)
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	if err != nil {
		return err
	}
	if err := s.prepare(ctx, run); err != nil {
		return err
	}
	if run.unreachable, err = run.folder.FindUnreachable(ctx); err != nil {
		return err
	}
	defer run.unreachable.Close()
	expired, err := s.keepNeeded(ctx, run, why)
	if err != nil {
		return err
	}
	if !run.unreachable.Empty() {
		if err := s.remove(ctx, run); err != nil {
			return err
		}
	}
	return s.recordPrune(ctx, run, expired, why)
}

func (s *Service) prepare(ctx context.Context, run *pruneRun) (err error) {
	// A missing default branch suggests that the refs were lost, and then the whole history would look unreachable.
	if exists, err := run.folder.HasBranch(ctx, run.DefaultBranch); err != nil {
		return err
	} else if !exists && run.DefaultBranch != "" {
		return fmt.Errorf("repository %d has lost its default branch, so nothing is deleted from it: run forge doctor", run.RepoID)
	}
	if run.lostTips, err = s.checkAndPackRefs(ctx, run.RepoID); err != nil {
		return err
	}
	if !run.DropEarlierHeads {
		return nil
	}
	if err := run.folder.DeleteKeptRefs(ctx); err != nil {
		return err
	}
	_, err = s.p.DB.ExecContext(ctx, `UPDATE repo_pruning SET drop_earlier_heads = false WHERE repo_id = ?`, run.RepoID)
	return err
}

// remove deletes the unreachable objects. Just before that, it deletes the rows of LFS objects that lose their last pointer.
// Writes are blocked by then, so no push can make such a pointer reachable again.
func (s *Service) remove(ctx context.Context, run *pruneRun) error {
	end, err := s.p.Git.BeginRemoval()
	if err != nil {
		return err
	}
	defer end()
	usesLFS, err := repos.UsesLFS(ctx, s.p.DB, run.RepoID)
	if err != nil {
		return err
	}
	var pointers git.LFSPointers
	if usesLFS {
		if pointers, err = run.folder.LFSPointers(ctx); err != nil {
			return err
		}
	}
	run.lfsRemoved = pointers.Unreferenced(func(id git.ID) bool { return !run.unreachable.Has(id) })
	return run.unreachable.Remove(ctx, func() error {
		_, err := s.p.DB.ExecContext(ctx, `DELETE FROM lfs_objects WHERE repo_id = ? AND oid = ANY (?)`,
			run.RepoID, pgdialect.Array(run.lfsRemoved))
		return err
	})
}

// recordPrune records the result of a prune. If objects were removed, it also signals every node to drop its
// caches, and schedules a repack.
func (s *Service) recordPrune(ctx context.Context, run *pruneRun, expired []git.ID, why events.Prune) error {
	size, err := run.folder.DiskSize()
	if err != nil {
		return err
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		_, err := tx.ExecContext(ctx, `DELETE FROM unreachable_objects WHERE repo_id = ?0 AND object_id = ANY (?1);
			UPDATE repo_pruning SET drop_inherited = false WHERE repo_id = ?0`, run.RepoID, pgdialect.Array(expired))
		if err != nil || run.unreachable.Empty() && !why.AfterPurge {
			return err
		}
		if why.AfterPurge {
			// Backdate the upload, because LFS content that no repository uses is otherwise kept for a day after its upload.
			_, err := tx.ExecContext(ctx, `UPDATE lfs_contents SET upload_began_at = ? WHERE oid = ANY (?)`,
				time.Unix(0, 0), pgdialect.Array(run.lfsRemoved))
			if err != nil {
				return err
			}
		}
		_, err = tx.ExecContext(ctx, `UPDATE repos SET size_bytes = ?1, object_removals = object_removals + 1 WHERE id = ?0;
			INSERT INTO repo_pruning (repo_id, removed_at) VALUES (?0, now())
			ON CONFLICT (repo_id) DO UPDATE SET removed_at = now()`, run.RepoID, size)
		if err != nil {
			return err
		}
		s.p.Live.Signal(tx, events.ObjectsRemoved)
		return s.Schedule(ctx, tx, &outbox.Event{RepoID: run.RepoID})
	})
}
