package imports

import (
	"context"

	"forge/models/issues/search"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
)

// markRenumber is set by a migration on texts that an older release imported without rewriting references to renumbered issues.
const markRenumber = "renumber"

// Renumber handles events.ImportRenumber: it corrects the references in a repository's texts that have markRenumber.
// A text that was edited in Forge is left alone, since its numbers may already be the local ones.
func (s *Service) Renumber(ctx context.Context, job *outbox.Job) error {
	var rows []renumbered
	err := s.p.DB.NewRaw(`SELECT n.*, r.name FROM imported_numbers n JOIN repos r ON r.id = n.repo_id
		WHERE r.deleted_at IS NULL AND r.owner_id = (SELECT owner_id FROM repos WHERE id = ?)`, job.RepoID).Scan(ctx, &rows)
	if err != nil {
		return err
	}
	var owner string
	err = s.p.DB.NewRaw(`SELECT coalesce(max(slug), '') FROM principals WHERE id = (SELECT owner_id FROM repos WHERE id = ?)`, job.RepoID).
		Scan(ctx, &owner)
	if err != nil {
		return err
	}
	numbers := newRenumbering(job.RepoID, owner, rows)
	for more := true; more && err == nil; {
		err = job.InTx(ctx, func(ctx context.Context, tx *db.Tx) (err error) {
			more, err = s.renumberSome(ctx, tx, job.RepoID, numbers)
			return err
		})
	}
	return err
}

func (s *Service) renumberSome(ctx context.Context, tx *db.Tx, repoID int64, numbers renumbering) (more bool, err error) {
	if err := db.LockIssues(ctx, tx, repoID); err != nil {
		return false, err
	}
	var due []*item
	err = tx.NewSelect().Model(&due).Where("repo_id = ? AND marks ->> ? IS NOT NULL", repoID, markRenumber).Limit(textsPerTask).Scan(ctx)
	if err != nil {
		return false, err
	}
	for _, it := range due {
		if err := s.renumberText(ctx, tx, it, numbers); err != nil {
			return false, err
		}
	}
	if len(due) > 0 {
		_, err = tx.NewInsert().Model(&due).On("CONFLICT (repo_id, kind, key) DO UPDATE").Set("marks = excluded.marks").Exec(ctx)
	}
	return len(due) > 0, err
}

func (s *Service) renumberText(ctx context.Context, tx *db.Tx, it *item, numbers renumbering) error {
	delete(it.Marks, markRenumber)
	table, query := "issues", `SELECT repo_id, id AS issue_id, title, body FROM issues WHERE id = ? AND repo_id = ?`
	if it.Kind != kindIssue {
		table, query = "issue_comments", `SELECT repo_id, issue_id, c.id AS comment_id, c.body
			FROM issue_comments c JOIN issues i ON i.id = issue_id WHERE c.id = ? AND repo_id = ?`
	}
	var found []search.Text
	if err := tx.NewRaw(query, it.LocalID, it.RepoID).Scan(ctx, &found); err != nil || len(found) == 0 {
		return err
	}
	text := found[0]
	editedHere := it.Marks["text"] != fingerprint(text.Body)
	if editedHere || !mergeField(it, "text", &text.Body, numbers.apply(s.p.Markup, text.Body)) {
		return nil
	}
	_, err := tx.NewUpdate().Table(table).Set("body = ?, revision = revision + 1, html_version = 0", text.Body).Where("id = ?", it.LocalID).Exec(ctx)
	if err != nil {
		return err
	}
	return search.Index(ctx, tx, text)
}
