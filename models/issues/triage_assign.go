package issues

import (
	"context"
	"slices"
	"strings"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/schema"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/query"
	"forge/models/platform/collect"
	"forge/models/platform/errs"
)

// isParticipant returns the SQL condition that the user "u" opened the issue or commented on it.
func isParticipant(issueID schema.QueryAppender) schema.QueryWithArgs {
	return bun.SafeQuery(`(EXISTS (SELECT FROM issues WHERE id = ?0 AND author_id = u.id)
		OR EXISTS (SELECT FROM issue_comments WHERE issue_id = ?0 AND author_id = u.id))`, issueID)
}

// assignable returns the SQL condition that the user "u" can be assigned to the issue.
func assignable(repo access.Repo, issueID schema.QueryAppender) schema.QueryWithArgs {
	return bun.SafeQuery(`(? OR ? AND ?)`,
		access.UserHasRole(repo.Repo, models.RoleTriage), access.UserHasRole(repo.Repo, models.RoleRead), isParticipant(issueID))
}

func (c *change) changeAssignees(ctx context.Context, issues []*models.IssueRow, triage Triage) error {
	add, err := c.findUserIDs(ctx, triage.AddAssignees)
	if err != nil {
		return err
	}
	remove, err := c.findUserIDs(ctx, triage.RemoveAssignees)
	if err != nil {
		return err
	}
	// Deleted accounts are not displayed, so they must not count against the limit.
	_, err = c.tx.ExecContext(ctx, `DELETE FROM issue_assignees USING users u
		WHERE issue_id IN (?) AND u.id = user_id AND u.deleted_at IS NOT NULL`,
		bun.List(collect.Map(issues, func(issue *models.IssueRow) int64 { return issue.ID })))
	if err != nil {
		return err
	}
	set := linkSet{table: "issue_assignees", column: "user_id", what: "assignees", limit: MaxAssignees}
	removed, added, err := c.changeLinks(ctx, set, issues, add, remove, triage.ReplaceAssignees)
	if err != nil {
		return err
	}
	for _, changed := range removed {
		c.addEvent(c.loaded[changed.IssueID], timelineEvent{Kind: models.EventUnassigned, AssigneeID: changed.ID})
	}
	for _, changed := range added {
		c.addEvent(c.loaded[changed.IssueID], timelineEvent{Kind: models.EventAssigned, AssigneeID: changed.ID})
	}
	return c.checkAssignable(ctx, added)
}

// checkAssignable checks only new assignees, so that an existing assignee who has lost access does not block other changes.
func (c *change) checkAssignable(ctx context.Context, added []link) error {
	if len(added) == 0 {
		return nil
	}
	var refused []string
	err := c.tx.NewRaw(`SELECT u.login FROM (VALUES ?) given (issue_id, id) JOIN users u ON u.id = given.id WHERE NOT ? LIMIT 1`,
		bun.List(collect.Map(added, func(l link) schema.QueryWithArgs { return bun.SafeQuery(`(?, ?)`, l.IssueID, l.ID) })),
		assignable(c.repo, bun.Safe("given.issue_id"))).Scan(ctx, &refused)
	if len(refused) > 0 {
		return models.Invalid("%s cannot be assigned: that takes triage access to %s, or taking part in the issue.",
			refused[0], c.repo.FullName()).On("assignees")
	}
	return err
}

// findUserIDs resolves logins to distinct user ids. Each value may be a list separated by commas or spaces.
func (c *change) findUserIDs(ctx context.Context, typed []string) ([]int64, error) {
	logins := strings.FieldsFunc(strings.ToLower(strings.Join(typed, ",")), func(r rune) bool { return r == ',' || r == ' ' })
	if len(logins) > MaxAtOnce {
		return nil, models.TooLarge("An issue can have at most %d assignees.", MaxAssignees).On("assignees")
	}
	ids := make([]int64, 0, len(logins))
	for _, login := range logins {
		user := c.repo.Actor.User
		if login != query.Me {
			var err error
			if user, err = access.FindUser(ctx, c.tx, login); err != nil {
				return nil, errs.AsFieldError("assignees", err)
			}
		}
		if !slices.Contains(ids, user.ID) {
			ids = append(ids, user.ID)
		}
	}
	return ids, nil
}
