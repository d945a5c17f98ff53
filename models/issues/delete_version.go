package issues

import (
	"context"
	"fmt"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
)

// DeleteVersion permanently deletes one earlier version of a text. The history still shows who wrote it, and when.
// Deleting it again changes nothing.
func (s *Service) DeleteVersion(ctx context.Context, repo access.Repo, number int64, part TextPart, version int64) error {
	return s.changeToErase(ctx, repo, number, func(ctx context.Context, c *change, issue *models.IssueRow) error {
		authorID, _, err := c.originOf(ctx, issue, part)
		if err != nil {
			return err
		}
		var row versionRow
		err = c.tx.NewRaw(part.versionsSQL()+` WHERE number = ?2`, issue.ID, part.CommentID, version).Scan(ctx, &row)
		if err != nil {
			return db.IfMissing(err, models.NotFound("There is no version %d of %s. Its history lists them.", version, part.name(issue)))
		}
		if err := checkDeleteVersions(repo, authorID, row.Editor.ID); err != nil || row.Deleted {
			return err
		}
		if row.Current {
			return models.Invalid("Version %d is the current one. Edit the text first, then delete this version.", version)
		}
		gone := deletion{authorID: authorID, since: row.CreatedAt, until: row.ReplacedAt}
		if err := c.eraseText(ctx, issue, gone, func() error { return c.clearVersion(ctx, part, row) }); err != nil {
			return err
		}
		return audit.RecordOnRepo(ctx, c.tx, repo, events.VersionDeleted, "deleted version %d of %s", version, part.name(issue))
	})
}

// DeleteHistory is DeleteVersion for every version of a text but the current one.
func (s *Service) DeleteHistory(ctx context.Context, repo access.Repo, number int64, part TextPart) error {
	return s.changeToErase(ctx, repo, number, func(ctx context.Context, c *change, issue *models.IssueRow) error {
		authorID, createdAt, err := c.originOf(ctx, issue, part)
		if err != nil {
			return err
		}
		if err := checkDeleteVersions(repo, authorID); err != nil {
			return err
		}
		var last versionRow
		if err := c.tx.NewRaw(part.versionsSQL()+` WHERE current`, issue.ID, part.CommentID).Scan(ctx, &last); err != nil {
			return err
		}
		if last.Number == 1 {
			return models.Invalid("There is no earlier version of %s. Edit the text first, then delete its history.", part.name(issue))
		}
		gone := deletion{authorID: authorID, since: createdAt, until: time.Now()}
		if err := c.eraseText(ctx, issue, gone, func() error { return c.clearHistory(ctx, issue, part) }); err != nil {
			return err
		}
		return audit.RecordOnRepo(ctx, c.tx, repo, events.VersionDeleted, "deleted all earlier versions of %s", part.name(issue))
	})
}

// originOf returns the author and the creation time of the comment that part identifies, or else of the issue.
func (c *change) originOf(ctx context.Context, issue *models.IssueRow, part TextPart) (authorID int64, createdAt time.Time, err error) {
	if err := part.check(); err != nil {
		return 0, createdAt, err
	}
	if part.CommentID == 0 {
		return issue.AuthorID, issue.CreatedAt, nil
	}
	comment, err := findComment(ctx, c.tx, c.repo, issue, part.CommentID)
	if err != nil {
		return 0, createdAt, err
	}
	return comment.AuthorID, comment.CreatedAt, nil
}

// clearVersion clears a version's text. A title is stored in two rename events: the one that set it and the one that replaced it.
func (c *change) clearVersion(ctx context.Context, part TextPart, row versionRow) error {
	statement := `UPDATE issue_edits SET previous_body = NULL WHERE id = ?0`
	if part.Title {
		statement = `UPDATE issue_events SET details = details - CASE id WHEN ?0 THEN 'old_title' ELSE 'new_title' END WHERE id IN (?0, ?1)`
	}
	_, err := c.tx.ExecContext(ctx, statement, row.EditID, row.PriorEditID)
	return err
}

func (c *change) clearHistory(ctx context.Context, issue *models.IssueRow, part TextPart) error {
	statement := `UPDATE issue_edits SET previous_body = NULL WHERE issue_id = ?0 AND coalesce(comment_id, 0) = ?1`
	if part.Title {
		statement = `UPDATE issue_events SET details = details - 'old_title' - CASE details ->> 'new_title' WHEN ?2 THEN '' ELSE 'new_title' END
			WHERE issue_id = ?0 AND kind = 'renamed'`
	}
	_, err := c.tx.ExecContext(ctx, statement, issue.ID, part.CommentID, issue.Title)
	return err
}

// name describes the part in a message, as in "the title of acme/api#12".
func (p TextPart) name(issue *models.IssueRow) string {
	switch {
	case p.Title:
		return "the title of " + issue.Ref()
	case p.CommentID != 0:
		return fmt.Sprintf("comment %d on %s", p.CommentID, issue.Ref())
	}
	return "the body of " + issue.Ref()
}
