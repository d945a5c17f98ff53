package issues

import (
	"context"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/issues/search"
	"forge/models/platform/collect"
)

// movedText is a comment on a transferred issue or, if CommentID is 0, the issue's body.
type movedText struct {
	CommentID int64
	Body      string
	Typed     string // the text before its references were qualified, for the history
}

// rewriteMovedTexts turns each bare #12 into old-owner/old-repo#12, since it would otherwise point into the new repository.
// If the old repository is private, all references to it use its id (see ByID), so that no stored text reveals its name.
// The unqualified text stays in the history. The texts are then indexed under the new repository.
func (c *change) rewriteMovedTexts(ctx context.Context, issue *models.IssueRow) error {
	var texts []movedText
	err := c.tx.NewRaw(`SELECT id AS comment_id, body FROM issue_comments WHERE issue_id = ?`, issue.ID).Scan(ctx, &texts)
	if err != nil {
		return err
	}
	body, err := c.loadBody(ctx, issue)
	if err != nil {
		return err
	}
	texts = append(texts, movedText{Body: body})
	var last int64
	err = c.tx.NewSelect().Table("repo_issue_counter").Column("last_number").Where("repo_id = ?", c.repo.ID).Scan(ctx, &last)
	if err != nil {
		return err
	}
	former := c.repo.FullName()
	if c.repo.Private {
		former = nameByID(c.repo.ID)
		if err := c.hideNameInVersions(ctx, issue); err != nil {
			return err
		}
	}
	indexed := make([]search.Text, len(texts))
	for i := range texts {
		text := &texts[i]
		text.Typed = c.hideName(text.Body)
		text.Body = c.p.Markup.QualifyReferences(text.Typed, former, last)
		indexed[i] = searchText(issue, text.CommentID, text.Body)
	}
	if err := c.saveMovedTexts(ctx, issue, texts); err != nil {
		return err
	}
	return search.Index(ctx, c.tx, indexed...)
}

// hideName replaces the old repository's name with its id in references, if that repository is private.
func (c *change) hideName(body string) string {
	if !c.repo.Private {
		return body
	}
	return c.p.Markup.RenameReferences(body, c.repo.FullName(), nameByID(c.repo.ID))
}

// hideNameInVersions applies hideName to the issue's history. It loads one version at a time, because there can be any number of them.
func (c *change) hideNameInVersions(ctx context.Context, issue *models.IssueRow) error {
	var ids []int64
	err := c.tx.NewSelect().Table("issue_edits").Column("id").
		Where("issue_id = ? AND strpos(lower(previous_body), lower(?)) > 0", issue.ID, c.repo.FullName()).Scan(ctx, &ids)
	if err != nil {
		return err
	}
	for _, id := range ids {
		var body string
		if err := c.tx.NewSelect().Table("issue_edits").Column("previous_body").Where("id = ?", id).Scan(ctx, &body); err != nil {
			return err
		}
		_, err := c.tx.NewUpdate().Table("issue_edits").Set("previous_body = ?", c.hideName(body)).Where("id = ?", id).Exec(ctx)
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *change) saveMovedTexts(ctx context.Context, issue *models.IssueRow, texts []movedText) error {
	const rewrite = `SET body = moved.body, revision = revision + 1, html = '', html_version = 0,
		edited_at = CASE WHEN moved.typed = moved.body THEN edited_at ELSE clock_timestamp() END FROM moved`
	_, err := c.tx.ExecContext(ctx, `
		WITH moved AS (SELECT * FROM unnest(?2::bigint[], ?3::text[], ?4::text[]) given (comment_id, typed, body)),
		edits AS (
			INSERT INTO issue_edits (issue_id, comment_id, editor_id, previous_body)
			SELECT ?0, nullif(comment_id, 0), ?1, typed FROM moved WHERE typed <> body),
		own AS (UPDATE issues i `+rewrite+` WHERE i.id = ?0 AND moved.comment_id = 0 AND i.body <> moved.body)
		UPDATE issue_comments c `+rewrite+` WHERE c.id = moved.comment_id AND c.body <> moved.body`,
		issue.ID, c.repo.Actor.ID(),
		pgdialect.Array(collect.Map(texts, func(text movedText) int64 { return text.CommentID })),
		pgdialect.Array(collect.Map(texts, func(text movedText) string { return text.Typed })),
		pgdialect.Array(collect.Map(texts, func(text movedText) string { return text.Body })))
	return err
}
