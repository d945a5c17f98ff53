package issues

import (
	"context"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/issues/search"
	"forge/models/platform/markup"
	"forge/models/platform/text"
)

// Edit is a change to one issue. Nil fields are left unchanged.
type Edit struct {
	Triage

	Title, Body *string
	State       models.State // empty leaves it unchanged
	Reason      string       // as in Closing
	// Revision is the revision that the user started from.
	// If the issue was edited since, the edit fails with a conflict. 0 skips that check.
	Revision int
}

// Edit applies the changes in one transaction, and saves the previous body in the issue's history.
func (s *Service) Edit(ctx context.Context, repo access.Repo, number int64, edit Edit) (Result, error) {
	return s.edit(ctx, repo, number, edit, func(context.Context, *change, *models.IssueRow) error { return nil })
}

// edit applies an edit, and runs the callback in the same transaction.
func (s *Service) edit(ctx context.Context, repo access.Repo, number int64, edit Edit, then issueFunc) (result Result, err error) {
	needs := access.Participate
	if !edit.empty() {
		needs = access.Triage
	}
	if err := repo.Check(needs); err != nil {
		return result, err
	}
	reason, _, err := s.readClosing(Closing{Reason: edit.Reason})
	if err != nil {
		return result, err
	}
	var title string
	if edit.Title != nil {
		if title, err = text.RequiredLine("title", *edit.Title, s.p.Limits.TitleChars); err != nil {
			return result, err
		}
	}
	var parsed *parsedBody
	references := s.plainReferences(title)
	if edit.Body != nil {
		body, err := s.parseBody(repo, "body", *edit.Body)
		if err != nil {
			return result, err
		}
		parsed, references = &body, slices.Concat(references, body.references)
	}
	err = s.changeOne(ctx, repo, number, references, func(ctx context.Context, c *change, issue *models.IssueRow) (err error) {
		if title != "" || parsed != nil {
			if err := c.editText(ctx, issue, title, parsed, edit.Revision); err != nil {
				return err
			}
		}
		err = c.triage(ctx, []*models.IssueRow{issue}, edit.Triage)
		if err == nil && edit.State != "" {
			err = c.setState(issue, edit.State, reason)
		}
		if err == nil {
			err = then(ctx, c, issue)
		}
		result = Result{issue, c.updated[issue.ID]}
		return err
	})
	return result, explainDuplicatePull(err)
}

// editText changes the title if title is not empty, and the body if parsed is not nil.
func (c *change) editText(ctx context.Context, issue *models.IssueRow, title string, parsed *parsedBody, revision int) error {
	if err := CheckEdit(c.repo, issue); err != nil {
		return err
	}
	body, err := c.loadBody(ctx, issue)
	if err != nil {
		return err
	}
	renamed, rewritten := title != "" && title != issue.Title, parsed != nil && parsed.Body != body
	if !renamed && !rewritten {
		return nil
	}
	if err := checkRevision(issue.Revision, revision); err != nil {
		return err
	}
	issue.Revision++
	if renamed {
		if err := c.rename(ctx, issue, title, body); err != nil || !rewritten {
			return err
		}
	}
	return c.replaceBody(ctx, issue, 0, body, issue.Revision, *parsed)
}

func (c *change) loadBody(ctx context.Context, issue *models.IssueRow) (body string, err error) {
	err = c.tx.NewSelect().Model(issue).Column("body").WherePK().Scan(ctx, &body)
	return body, err
}

func (c *change) rename(ctx context.Context, issue *models.IssueRow, title, body string) error {
	c.addEvent(issue, timelineEvent{Kind: models.EventRenamed, Details: models.EventDetails{OldTitle: issue.Title, NewTitle: title}})
	issue.Title = title
	if _, err := c.tx.NewUpdate().Model(issue).Column("title", "revision").WherePK().Exec(ctx); err != nil {
		return err
	}
	if err := search.Index(ctx, c.tx, searchText(issue, 0, body)); err != nil {
		return err
	}
	return c.recordReferences(ctx, issue, c.plainReferences(title))
}

// EditComment replaces a comment's text, and saves the previous one in its history. revision is as in Edit.
func (s *Service) EditComment(ctx context.Context, repo access.Repo, number, id int64, body string, revision int) error {
	if err := repo.Check(access.Participate); err != nil {
		return err
	}
	parsed, err := s.parseComment(repo, body)
	if err != nil {
		return err
	}
	return s.changeOne(ctx, repo, number, parsed.references, func(ctx context.Context, c *change, issue *models.IssueRow) error {
		comment, err := findComment(ctx, c.tx, repo, issue, id)
		if err != nil {
			return err
		}
		if err := CheckEditComment(repo, issue, comment); err != nil || parsed.Body == comment.Body {
			return err
		}
		if err := checkRevision(comment.Revision, revision); err != nil {
			return err
		}
		return c.replaceBody(ctx, issue, id, comment.Body, comment.Revision+1, parsed)
	})
}

// replaceBody stores the new body and revision of a comment or, if commentID is 0, of the issue. oldBody goes into the history.
func (c *change) replaceBody(ctx context.Context, issue *models.IssueRow, commentID int64, oldBody string, revision int, parsed parsedBody) error {
	table, id, kind := "issues", issue.ID, events.IssueEdited
	if commentID != 0 {
		table, id, kind = "issue_comments", commentID, events.CommentEdited
	}
	_, err := c.tx.ExecContext(ctx, `
		WITH edit AS (
			INSERT INTO issue_edits (issue_id, comment_id, editor_id, previous_body) VALUES (?, nullif(?, 0), ?, ?) RETURNING created_at)
		UPDATE `+table+` SET body = ?, html = ?, html_version = ?, html_repo = ?, revision = ?, edited_at = (SELECT created_at FROM edit)
		WHERE id = ?`,
		issue.ID, commentID, c.repo.Actor.ID(), oldBody, parsed.Body, parsed.HTML, markup.Version, parsed.HTMLRepo, revision, id)
	if err != nil {
		return err
	}
	// Record the old text's mentions first. An imported text has none stored, so they would otherwise be reported as new.
	if former := c.p.Markup.Parse(oldBody, markup.Context{Repo: c.repo.FullName()}).Mentions(); len(former) > 0 {
		if _, err := c.recordMentions(ctx, issue, commentID, atMost(former, c.p.Limits.MentionsPerText)); err != nil {
			return err
		}
	}
	mentioned, err := c.recordMentionsAndReferences(ctx, issue, commentID, parsed)
	c.updated[issue.ID] = true
	c.publish(issue, kind, events.IssuePayload{CommentID: commentID, OldBody: oldBody, Mentioned: mentioned})
	return err
}

func checkRevision(current, seen int) error {
	if seen != 0 && seen != current {
		return models.Conflict("This was edited since you opened it, so your change was not saved. Look at what it says now, then try again.").On("revision")
	}
	return nil
}

// Tick is a click on a checkbox in a task list.
type Tick struct {
	CommentID int64 // 0 for a box in the issue's body
	Index     int   // the checkbox's data-task attribute
	Checked   bool
	Revision  int // the revision of the text that the user saw, as in Edit
}

// TickTask checks or unchecks one task. This counts as an edit of the text.
func (s *Service) TickTask(ctx context.Context, repo access.Repo, number int64, tick Tick) error {
	if err := repo.Check(access.Participate); err != nil {
		return err
	}
	post, _, err := s.loadPost(ctx, repo, number, tick.CommentID)
	if err != nil {
		return err
	}
	if err := checkRevision(post.Revision, tick.Revision); err != nil {
		return err
	}
	body, err := s.p.Markup.ToggleTask(post.Body, tick.Index, tick.Checked)
	if err != nil {
		return err
	}
	if tick.CommentID != 0 {
		return s.EditComment(ctx, repo, number, tick.CommentID, body, post.Revision)
	}
	_, err = s.Edit(ctx, repo, number, Edit{Body: &body, Revision: post.Revision})
	return err
}
