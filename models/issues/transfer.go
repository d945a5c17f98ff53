package issues

import (
	"context"
	"errors"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
)

// Transfer moves an issue to another repository, where it gets the next number.
// The issue keeps a label or milestone if the target has one of the same name, and keeps the assignees who can read the target.
func (s *Service) Transfer(ctx context.Context, from access.Repo, number int64, to access.Repo) (issue *models.IssueRow, err error) {
	if err := checkTransfer(from, to); err != nil {
		return nil, err
	}
	err = s.p.Admission.ChangeIssues(ctx, s.p.DB, from.ID, from.Actor, func(ctx context.Context, tx *db.Tx) error {
		c := s.newChange(tx, from)
		c.repos[to.ID] = to
		return c.run(ctx, nil, withIssue(number, func(ctx context.Context, c *change, found *models.IssueRow) error {
			issue = found
			return c.transfer(ctx, issue, to)
		}))
	})
	if moved, ok := errors.AsType[*Moved](err); ok && moved.Repo.ID == to.ID {
		// The form was submitted twice.
		issue = new(models.IssueRow)
		err = SelectRows(s.p.DB, issue).Where("repo_id = ? AND number = ?", to.ID, moved.Number).Scan(ctx)
	}
	return issue, err
}

func checkTransfer(from, to access.Repo) error {
	if err := from.Check(access.ManageIssuesAndPulls); err != nil {
		return err
	}
	switch err := to.Check(access.ManageIssuesAndPulls); {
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

func (c *change) transfer(ctx context.Context, issue *models.IssueRow, to access.Repo) error {
	if issue.Kind == models.KindPR {
		return models.Invalid("%s is a pull request, which belongs with its branches and cannot be transferred.", issue.Ref())
	}
	c.publish(issue, events.IssueTransferredOut, events.IssuePayload{})
	if err := c.moveRows(ctx, issue, to); err != nil {
		return err
	}
	c.addEvent(issue, timelineEvent{Kind: models.EventTransferred, SourceRepoID: c.repo.ID})
	if err := c.rewriteMovedTexts(ctx, issue); err != nil {
		return err
	}
	return c.attachments.MoveWithIssue(ctx, c.tx, issue, c.repo.ID)
}

func (c *change) moveRows(ctx context.Context, issue *models.IssueRow, to access.Repo) error {
	number, err := nextNumber(ctx, c.tx, to)
	if err != nil {
		return err
	}
	// These are separate statements, because each statement's triggers read what the previous statement wrote.
	_, err = c.tx.ExecContext(ctx, `
		INSERT INTO issue_redirects (repo_id, number, issue_id) SELECT repo_id, number, id FROM issues WHERE id = ?0;
		UPDATE issues i SET repo_id = ?1, number = ?2, milestone_id = (
			SELECT there.id FROM milestones here JOIN milestones there USING (title) WHERE here.id = i.milestone_id AND there.repo_id = ?1) WHERE id = ?0;
		INSERT INTO issue_labels (issue_id, label_id) SELECT ?0, there.id FROM issue_labels il
			JOIN labels here ON here.id = il.label_id JOIN labels there USING (name) WHERE il.issue_id = ?0 AND there.repo_id = ?1;
		DELETE FROM issue_labels USING labels l WHERE issue_id = ?0 AND l.id = label_id AND l.repo_id <> ?1;
		DELETE FROM issue_assignees USING users u WHERE issue_id = ?0 AND u.id = user_id AND NOT ?3`,
		issue.ID, to.ID, number, access.UserHasRole(to.Repo, models.RoleRead))
	if err != nil {
		return err
	}
	issue.Repo, issue.PinnedAt = to.FullName(), time.Time{}
	return c.tx.NewSelect().Model(issue).Column("repo_id", "number", "milestone_id").WherePK().Scan(ctx)
}
