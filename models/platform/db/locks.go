package db

import (
	"context"

	"github.com/uptrace/bun/dialect/pgdialect"
)

// LockIssues locks these repositories' issues, labels and milestones against other writers until tx ends.
// A transaction must pass all its repositories in its first call, so that locks are always taken in the same order.
func LockIssues(ctx context.Context, tx *Tx, repoIDs ...int64) error {
	_, err := Prepared[int64](ctx, tx, `SELECT repo_id FROM repo_issue_counter WHERE repo_id = ANY (?0) ORDER BY repo_id FOR NO KEY UPDATE`, pgdialect.Array(repoIDs))
	return err
}
