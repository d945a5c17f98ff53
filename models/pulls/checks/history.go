package checks

import (
	"context"

	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/paging"
)

// History lists the reports on a commit with their creators, newest first, also those that a later one has replaced.
func (s *Service) History(ctx context.Context, repo access.Repo, commit git.ID, page paging.Page) (paging.List[Status], error) {
	var rows []Status
	err := s.p.DB.NewRaw(`SELECT s.*, `+issues.PersonSQL("s.creator_id")+` AS creator
		FROM commit_statuses s WHERE repo_id = ? AND commit_id = ? ORDER BY id DESC LIMIT ? OFFSET ?`,
		repo.ID, commit, page.Fetch(), page.Offset()).Scan(ctx, &rows)
	return paging.Cut(rows, page), err
}

// retire makes room for a new report of a check. Reports on one commit wait for each other here, so the last to commit is the latest.
func retire(ctx context.Context, tx *db.Tx, status *Status) error {
	_, err := tx.ExecContext(ctx, `
		SELECT pg_advisory_xact_lock(hashtextextended(?1, ?0));
		UPDATE commit_statuses SET latest = false WHERE repo_id = ?0 AND commit_id = ?1 AND name = ?2 AND latest;
		DELETE FROM commit_statuses WHERE id IN (
			SELECT id FROM commit_statuses WHERE repo_id = ?0 AND commit_id = ?1 AND name = ?2 ORDER BY id DESC OFFSET ?3)`,
		status.RepoID, string(status.CommitID), status.Name, MaxPerCheck-1)
	return err
}
