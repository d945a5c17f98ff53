package imports

import (
	"context"
	"fmt"
	"time"

	"forge/models/platform/db"
	"forge/models/platform/markup"
)

const textsPerTask = 200

// importedText is the body of an issue or, if CommentID is set, of a comment.
type importedText struct {
	IssueID, Number, CommentID int64
	ImportedAuthor, Body       string
	CreatedAt                  time.Time
}

// linkMentions adds a timeline entry to each issue that an imported text of the same repository refers to. Listing these mentions on
// GitHub would take one request per issue, so they are parsed from the texts once all texts have been imported.
func (r *run) linkMentions(ctx context.Context) error {
	var number, commentID int64
	_, _ = fmt.Sscan(r.entry.Progress.Page, &number, &commentID) // it is empty at the start
	var texts []importedText
	err := r.db().NewRaw(`
		SELECT i.id AS issue_id, i.number, written.* FROM issues i, LATERAL (
			SELECT 0 AS comment_id, i.imported_author, i.body, i.created_at UNION ALL
			SELECT id, imported_author, body, created_at FROM issue_comments WHERE issue_id = i.id) written
		WHERE i.repo_id = ?0 AND i.number >= ?1 AND (i.number, comment_id) > (?1, ?2)
			AND written.imported_author <> '' AND written.body ~* '(#|GH-)[1-9]'
		ORDER BY i.number, comment_id LIMIT ?3`, r.repo.ID, number, commentID, textsPerTask).Scan(ctx, &texts)
	r.entry.Progress.Page = ""
	if err != nil || len(texts) == 0 {
		return err
	}
	if last := texts[len(texts)-1]; len(texts) == textsPerTask {
		r.entry.Progress.Page = fmt.Sprint(last.Number, last.CommentID)
	}
	var mentions []mention
	for _, text := range texts {
		for _, reference := range r.p.Markup.Parse(text.Body, markup.Context{Repo: r.repo.FullName()}).References() {
			if reference.Owner == "" && reference.Number != text.Number {
				mentions = append(mentions, mention{reference.Number, text.IssueID, text.ImportedAuthor, text.CreatedAt})
			}
		}
	}
	return r.commit(ctx, func(ctx context.Context) error { return r.storeMentions(ctx, mentions) })
}

type mention struct {
	Number  int64     `json:"number"` // of the issue that is referred to
	IssueID int64     `json:"source_id"`
	Login   string    `json:"login"`
	At      time.Time `json:"at"`
}

// storeMentions skips mentions of issues opened in Forge, since a text written at the source cannot have meant them.
func (r *run) storeMentions(ctx context.Context, mentions []mention) error {
	if err := db.LockIssues(ctx, r.tx, r.repo.ID); err != nil || len(mentions) == 0 {
		return err
	}
	_, err := r.tx.ExecContext(ctx, `
		WITH first AS (
			SELECT DISTINCT ON (target.id, source_id) target.id AS target_id, given.*
			FROM jsonb_to_recordset(?2) given (number bigint, source_id bigint, login text, at timestamptz),
			LATERAL (SELECT id FROM issues WHERE repo_id = ?0 AND number = given.number AND imported_author <> '' LIMIT 1) target
			WHERE EXISTS (SELECT FROM issues WHERE id = source_id) ORDER BY target.id, source_id, at
		), added AS (
			INSERT INTO issue_references (issue_id, source_issue_id) SELECT target_id, source_id FROM first
			ON CONFLICT DO NOTHING RETURNING issue_id AS target_id, source_issue_id AS source_id)
		INSERT INTO issue_events (issue_id, kind, actor_id, imported_actor, created_at, source_issue_id)
		SELECT target_id, 'referenced', (SELECT user_id FROM imported_logins l WHERE org_id = ?1 AND l.login = first.login::citext),
			login, at, source_id FROM added JOIN first USING (target_id, source_id)`, r.repo.ID, r.row.OrgID, mentions)
	return err
}
