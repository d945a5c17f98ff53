package packing

import (
	"context"
	"slices"
	"time"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/git"
)

// pullRequestCommits selects the commits that the pull requests of the repository ?0 need for their diffs, reviews and threads.
const pullRequestCommits = `
	SELECT DISTINCT id FROM pull_requests pr, LATERAL (
		SELECT unnest(ARRAY[head_id, merge_base, CASE WHEN open THEN base_id END])
		UNION ALL SELECT head_id FROM pull_reviews WHERE issue_id = pr.issue_id
		UNION ALL SELECT unnest(ARRAY[commit_id, original_commit_id]) FROM pull_threads WHERE issue_id = pr.issue_id
		UNION ALL SELECT details->>'before' FROM issue_events WHERE issue_id = pr.issue_id
	) named (id) WHERE base_repo_id = ?0 AND id <> ''`

// keepNeeded reduces run.unreachable to the objects that may be deleted. It returns the roots (see git.Unreachable.Roots) whose
// retention period has ended.
func (s *Service) keepNeeded(ctx context.Context, run *pruneRun, why events.Prune) (expired []git.ID, err error) {
	var needed []git.ID
	if err := s.p.DB.NewRaw(pullRequestCommits, run.RepoID).Scan(ctx, &needed); err != nil {
		return nil, err
	}
	if err := run.unreachable.Keep(ctx, slices.Concat(needed, run.lostTips)); err != nil {
		return nil, err
	}
	commits, strays, err := run.unreachable.Roots(ctx)
	if err != nil {
		return nil, err
	}
	roots := slices.Concat(commits, strays)
	var dueNow []git.ID
	if run.DropInherited {
		inherited, err := run.olderThanRepo(ctx, commits)
		if err != nil {
			return nil, err
		}
		dueNow = slices.Concat(inherited, strays)
	} else if why.AfterPurge {
		dueNow = strays // blobs left by a pull request's test merge may contain the purged text
	}
	young, expired, err := s.trackUnreachable(ctx, run.RepoID, roots, dueNow)
	if err != nil {
		return nil, err
	}
	// Keep the tips of recent pushes. That protects a fork's own commits from being dropped as inherited. It also protects a commit
	// that was restored and then force-pushed away again between two prunes, whose retention period must start again.
	pushed, err := s.recentTips(ctx, run)
	if err != nil {
		return nil, err
	}
	if err := run.unreachable.Keep(ctx, slices.Concat(young, pushed)); err != nil {
		return nil, err
	}
	return slices.DeleteFunc(expired, func(id git.ID) bool { return !run.unreachable.Has(id) }), nil
}

// olderThanRepo returns the commits that predate the repository, which a fork could have inherited from its parent. Newer commits
// are the fork's own, and get the full retention period.
func (run *pruneRun) olderThanRepo(ctx context.Context, ids []git.ID) (older []git.ID, err error) {
	for batch := range slices.Chunk(ids, 500) {
		commits, err := run.folder.ListedCommitsAt(ctx, git.Revisions(batch)...)
		if err != nil {
			return nil, err
		}
		for i, commit := range commits {
			if commit == nil || !commit.Committer.When.After(run.CreatedAt) {
				older = append(older, batch[i])
			}
		}
	}
	return older, nil
}

// trackUnreachable makes unreachable_objects list exactly these roots, and splits them by whether their retention period has ended.
func (s *Service) trackUnreachable(ctx context.Context, repoID int64, roots, dueNow []git.ID) (young, expired []git.ID, err error) {
	var rows []struct {
		ObjectID git.ID
		Expired  bool
	}
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		_, err := tx.ExecContext(ctx, `
			INSERT INTO unreachable_objects (repo_id, object_id) SELECT ?0, unnest(?1::text[]) ON CONFLICT DO NOTHING;
			DELETE FROM unreachable_objects WHERE repo_id = ?0 AND NOT EXISTS (SELECT FROM unnest(?1::text[]) root WHERE root = object_id)`,
			repoID, pgdialect.Array(roots))
		if err != nil {
			return err
		}
		return tx.NewRaw(`SELECT object_id, found_at < ? OR object_id IN (SELECT unnest(?::text[])) AS expired
			FROM unreachable_objects WHERE repo_id = ?`,
			time.Now().Add(-KeepUnreachableFor), pgdialect.Array(dueNow), repoID).Scan(ctx, &rows)
	})
	for _, row := range rows {
		if row.Expired {
			expired = append(expired, row.ObjectID)
		} else {
			young = append(young, row.ObjectID)
		}
	}
	return young, expired, err
}

// recentTips lists the unreachable objects that a push has moved a ref from or to within KeepUnreachableFor.
func (s *Service) recentTips(ctx context.Context, run *pruneRun) (tips []git.ID, err error) {
	rows, err := s.p.DB.QueryContext(ctx, `SELECT CASE state WHEN 'received' THEN requested ELSE moved END FROM pushes
		WHERE repo_id = ? AND (state = 'received' OR created_at > ?)`, run.RepoID, time.Now().Add(-KeepUnreachableFor))
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var moved []byte
		if err := rows.Scan(&moved); err != nil {
			return nil, err
		}
		updates, err := git.ParseUpdates(moved)
		if err != nil {
			return nil, err
		}
		for _, update := range updates {
			if run.unreachable.Has(update.Old) || run.unreachable.Has(update.New) {
				tips = append(tips, update.Old, update.New)
			}
		}
	}
	return tips, rows.Err()
}
