package notify

import (
	"cmp"
	"context"
	"strings"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"
	"github.com/uptrace/bun/schema"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
)

// An audience returns a query for the ids of one group of users that an event concerns.
type audience func(*loadedEvent) schema.QueryWithArgs

func mentioned(e *loadedEvent) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT unnest(?::bigint[])`, pgdialect.Array(e.details.Mentioned))
}

func reviewers(e *loadedEvent) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT unnest(?::bigint[])`, pgdialect.Array(e.details.Reviewers))
}

// affectedUser is the new assignee, or the member who was invited, changed or removed.
func affectedUser(e *loadedEvent) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT ?::bigint`, cmp.Or(e.details.AssigneeID, e.details.UserID))
}

func author(e *loadedEvent) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT author_id FROM issues WHERE id = ?`, e.IssueID)
}

func assignees(e *loadedEvent) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT user_id FROM issue_assignees WHERE issue_id = ?`, e.IssueID)
}

func earlierCommenters(e *loadedEvent) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT author_id FROM issue_comments WHERE issue_id = ? AND id < ?`, e.IssueID, e.details.CommentID)
}

func subscribers(e *loadedEvent) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT user_id FROM thread_subscriptions WHERE thread_kind = ? AND thread_id = ? AND subscribed`,
		e.thread.Kind, e.thread.ID)
}

func watchers(e *loadedEvent) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT user_id FROM repo_watches WHERE repo_id = ? AND level = 'all'`, e.repo.ID)
}

// owners are the user who owns the repository, or its organization's owners. After a transfer, the former owners count too.
func owners(e *loadedEvent) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT id FROM users WHERE id IN (?0, ?1)
		UNION ALL SELECT user_id FROM org_members WHERE org_id IN (?0, ?1) AND role = 'owner'`,
		e.repo.OwnerID(), e.details.FormerOwnerID)
}

// admins are a repository's administrators or, on an organization's thread, the organization's owners.
func admins(e *loadedEvent) schema.QueryWithArgs {
	if e.thread.Kind == OrgThread {
		return bun.SafeQuery(`SELECT user_id FROM org_members WHERE org_id = ? AND role = 'owner'`, e.OrgID)
	}
	return bun.SafeQuery(`SELECT u.id FROM users u WHERE ?`, access.UserWasGranted(e.repo, models.RoleAdmin))
}

func members(e *loadedEvent) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT user_id FROM org_members WHERE org_id = ?`, e.OrgID)
}

// muted returns a subquery for the users who unsubscribed from a thread or ignore its repository.
// Its arguments are SQL expressions.
func muted(kind, id, repoID string) string {
	return `(SELECT user_id FROM thread_subscriptions WHERE thread_kind = ` + kind + ` AND thread_id = ` + id + ` AND NOT subscribed
		UNION ALL SELECT user_id FROM repo_watches WHERE repo_id = ` + repoID + ` AND level = 'ignore')`
}

// A recipient is a user to notify, with the index of the first route that matches them.
type recipient struct {
	ID    int64
	Route int
}

// findRecipients returns the users to notify. It omits the actor, users who cannot read the repository, and users who muted the thread
// (unless the reason overrides that).
func findRecipients(ctx context.Context, tx *db.Tx, e *loadedEvent, routes []route) (found []recipient, err error) {
	var selects []string
	var args []any
	for i, route := range routes {
		selects = append(selects, `SELECT id, ?, ? FROM (?) audience (id)`)
		args = append(args, i, route.reason.overridesMute(), route.to(e))
	}
	matches := bun.SafeQuery(strings.Join(selects, ` UNION ALL `), args...)
	// An organization's thread has an empty Repo, which counts as public, so every active user passes the access check.
	err = tx.NewRaw(`
		SELECT u.id, first.route FROM (
			SELECT id, min(route) AS route FROM (?0) matches (id, route, overrides_mute)
			WHERE id <> ?1 AND (overrides_mute OR id NOT IN `+muted("?2", "?3", "?4")+`) GROUP BY id
		) first JOIN users u ON u.id = first.id WHERE ?5 ORDER BY u.id`,
		matches, e.ActorID, e.thread.Kind, e.thread.ID, e.repo.ID, access.UserHasRole(e.repo, models.RoleRead)).Scan(ctx, &found)
	return found, err
}
