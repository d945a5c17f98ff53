package attachments

import (
	"context"
	"errors"
	"time"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/platform/db"
	"forge/models/platform/git"
)

const (
	// unusedLifetime is how long an attachment is kept while no text links to it. An unsent draft in a browser may still link to it.
	unusedLifetime = 30 * 24 * time.Hour

	expiryBatchSize = 1000
)

// DeleteExpired marks the attachments that no text links to, and deletes those that have been unused for longer than unusedLifetime.
// It deletes nothing if git cannot read some repository, because that repository's Markdown files may link to any attachment.
func (s *Service) DeleteExpired(ctx context.Context) error {
	if err := s.FindLinksInDocuments(ctx); err != nil {
		return err
	}
	_, err := s.p.DB.ExecContext(ctx, `UPDATE attachments SET unused_since = CASE WHEN unused_since IS NULL THEN now() END
		WHERE (unused_since IS NULL) <> attachment_is_used(id, repo_id)`)
	if err != nil {
		return err
	}
	var due []unusedFile
	err = selectFiles(s.p.DB).Where("a.unused_since < ? AND r.deleted_at IS NULL", time.Now().Add(-unusedLifetime)).
		Order("a.unused_since").Limit(expiryBatchSize).Scan(ctx, &due)
	if err != nil {
		return err
	}
	for _, file := range due {
		err = errors.Join(err, s.expire(ctx, file))
	}
	return err
}

type unusedFile struct {
	ID            string
	RepoID        int64
	DefaultBranch string
}

// selectFiles starts a query for unusedFile rows.
func selectFiles(database bun.IDB) *bun.SelectQuery {
	return database.NewSelect().TableExpr("attachments a").ColumnExpr("a.id, a.repo_id, r.default_branch").
		Join("JOIN repos r ON r.id = a.repo_id")
}

// expire deletes the attachment. If a file on the default branch links to it, its lifetime restarts instead.
func (s *Service) expire(ctx context.Context, file unusedFile) error {
	inCode, err := s.linkedFromCode(ctx, file)
	if err != nil {
		return err
	}
	if inCode {
		_, err := s.p.DB.NewUpdate().Table("attachments").Set("unused_since = now()").
			Where("id = ? AND repo_id = ?", file.ID, file.RepoID).Exec(ctx)
		return err
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := db.LockIssues(ctx, tx, file.RepoID); err != nil {
			return err
		}
		return s.remove(ctx, tx, `id = ? AND repo_id = ? AND NOT attachment_is_used(id, repo_id)`, file.ID, file.RepoID)
	})
}

// linkedFromCode reports whether a file on the repository's default branch contains the attachment's URL.
func (s *Service) linkedFromCode(ctx context.Context, file unusedFile) (found bool, err error) {
	repo := s.p.Git.Repo(file.RepoID)
	tip, err := repo.Stat(ctx, "refs/heads/"+file.DefaultBranch)
	if errors.Is(err, git.ErrNoObject) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	err = repo.Grep(ctx, tip.ID, models.AttachmentsPath+file.ID+"/", 1, func(git.Match) error {
		found = true
		return git.ErrStop
	})
	return found, err
}
