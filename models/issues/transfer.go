package issues

import (
	"context"
	"errors"
	"time"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/issues/attachments"
	"forge/models/issues/search"
)

// Transfer moves an issue to another repository, under its next number, and returns it with that Repo and Number.
// Labels and the milestone stay where that repository has them by name, and assignees where they can read it.
func (s *Service) Transfer(ctx context.Context, from access.Repo, number int64, to access.Repo) (issue *models.Issue, err error) {
	if err := checkTransfer(from, to); err != nil {
		return nil, err
	}
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *models.Tx) error {
		c := s.newChange(tx, from)
		c.repos[to.ID] = to
		return c.run(ctx, nil, func(ctx context.Context, c *change) (err error) {
			if issue, err = c.issue(ctx, number); err != nil {
				return err
			}
			if issue.Kind == models.KindPR {
				return models.Invalid("%s is a pull request, which belongs with its branches and cannot be transferred.", issue.Ref())
			}
			c.announce(issue, events.IssueLeft, events.IssuePayload{})
			if err := c.move(ctx, issue, to); err != nil {
				return err
			}
			c.log(issue, entry{Kind: models.EventTransferred, SourceRepoID: from.ID})
			if err := c.moveTexts(ctx, issue); err != nil {
				return err
			}
			return attachments.New(s.p).Follow(ctx, tx, issue, from.ID)
		})
	})
	if moved, ok := errors.AsType[*Moved](err); ok && moved.Repo.ID == to.ID {
		return s.Get(ctx, to, moved.Number) // the form was sent twice
	}
	return issue, err
}

func checkTransfer(from, to access.Repo) error {
	if err := from.Check(access.Manage); err != nil {
		return err
	}
	switch err := to.Check(access.Manage); {
	case err != nil:
		return err
	case from.ID == to.ID:
		return models.Invalid("The issue is already in %s. Choose another repository.", to.FullName()).On("repo")
	case from.Private && !to.Private:
		return models.Invalid("%s is private and %s is public, so the transfer would publish the issue. Choose a private repository.",
			from.FullName(), to.FullName()).On("repo")
	}
	return nil
}

func (c *change) move(ctx context.Context, issue *models.Issue, to access.Repo) error {
	number, err := nextNumber(ctx, c.tx, to)
	if err != nil {
		return err
	}
	// One statement after another, since the triggers of each read what the one before wrote.
	_, err = c.tx.ExecContext(ctx, `
		INSERT INTO issue_redirects (repo_id, number, issue_id) SELECT repo_id, number, id FROM issues WHERE id = ?0;
		UPDATE issues i SET repo_id = ?1, number = ?2, milestone_id = (
			SELECT there.id FROM milestones here JOIN milestones there USING (title) WHERE here.id = i.milestone_id AND there.repo_id = ?1) WHERE id = ?0;
		INSERT INTO issue_labels (issue_id, label_id) SELECT ?0, there.id FROM issue_labels il
			JOIN labels here ON here.id = il.label_id JOIN labels there USING (name) WHERE il.issue_id = ?0 AND there.repo_id = ?1;
		DELETE FROM issue_labels USING labels l WHERE issue_id = ?0 AND l.id = label_id AND l.repo_id <> ?1;
		DELETE FROM issue_assignees USING users u WHERE issue_id = ?0 AND u.id = user_id AND NOT ?3`,
		issue.ID, to.ID, number, access.Holds(to.Repo, models.RoleRead))
	if err != nil {
		return err
	}
	issue.Repo, issue.PinnedAt = to.FullName(), time.Time{}
	return c.tx.NewSelect().Model(issue).Column("repo_id", "number", "milestone_id", "body").WherePK().Scan(ctx)
}

// moveTexts spells out the repository in each bare #12, which would otherwise
// come to mean another issue. What was typed stays in the history. It indexes the texts under their new repository.
func (c *change) moveTexts(ctx context.Context, issue *models.Issue) error {
	comments, err := models.Prepared[models.Comment](ctx, c.tx, `SELECT id, body FROM issue_comments WHERE issue_id = $1`, issue.ID)
	if err != nil {
		return err
	}
	texts := []search.Text{{RepoID: issue.RepoID, IssueID: issue.ID, Title: issue.Title, Body: issue.Body}}
	for _, comment := range comments {
		texts = append(texts, search.Text{RepoID: issue.RepoID, IssueID: issue.ID, CommentID: comment.ID, Body: comment.Body})
	}
	last, err := models.PreparedOne[int64](ctx, c.tx, `SELECT last_number FROM repo_issue_counter WHERE repo_id = $1`, c.repo.ID)
	if err != nil {
		return err
	}
	for i := range texts {
		texts[i].Body = c.p.Markup.Qualify(texts[i].Body, c.repo.FullName(), *last)
	}
	_, err = c.tx.ExecContext(ctx, `
		INSERT INTO issue_edits (issue_id, comment_id, editor_id, previous_body)
			SELECT ?0, NULL, ?4, body FROM issues WHERE id = ?0 AND body <> ?1
			UNION ALL SELECT ?0, c.id, ?4, c.body FROM issue_comments c JOIN unnest(?2::bigint[], ?3::text[]) v (id, body) ON c.id = v.id AND c.body <> v.body;
		UPDATE issues SET body = ?1, revision = revision + 1, html_version = 0, edited_at = clock_timestamp() WHERE id = ?0 AND body <> ?1;
		UPDATE issue_comments c SET body = v.body, revision = revision + 1, html_version = 0, edited_at = clock_timestamp()
		FROM unnest(?2::bigint[], ?3::text[]) v (id, body) WHERE c.id = v.id AND c.body <> v.body`,
		issue.ID, texts[0].Body,
		pgdialect.Array(models.Each(texts, func(text search.Text) int64 { return text.CommentID })),
		pgdialect.Array(models.Each(texts, func(text search.Text) string { return text.Body })), c.repo.Actor.ID())
	if err != nil {
		return err
	}
	return search.Index(ctx, c.tx, texts...)
}
