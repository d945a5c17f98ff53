package db

import "context"

// LockIssues makes tx the only writer of these repositories' issues, labels and milestones.
// A transaction names all of them in its first call, which keeps one lock order for everyone.
func LockIssues(ctx context.Context, tx *Tx, repoIDs ...int64) error {
	_, err := Prepared[int64](ctx, tx, `SELECT repo_id FROM repo_issue_counter WHERE repo_id = ANY (?0) ORDER BY repo_id FOR NO KEY UPDATE`, repoIDs)
	return err
}
