package notify

import (
	"context"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"
	"github.com/uptrace/bun/schema"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
)

// An audience is a query for the ids of some of the people whom an event concerns.
type audience func(*happening) schema.QueryWithArgs

func mentioned(h *happening) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT unnest(?::bigint[])`, pgdialect.Array(h.details.Mentioned))
}

func reviewers(h *happening) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT unnest(?::bigint[])`, pgdialect.Array(h.details.Reviewers))
}

// named is the one person whom the event is about: the new assignee, or the member.
func named(h *happening) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT ?::bigint`, h.details.person())
}

func author(h *happening) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT author_id FROM issues WHERE id = ?`, h.IssueID)
}

func assignees(h *happening) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT user_id FROM issue_assignees WHERE issue_id = ?`, h.IssueID)
}

func earlierCommenters(h *happening) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT author_id FROM issue_comments WHERE issue_id = ? AND id < ?`, h.IssueID, h.details.CommentID)
}

func subscribers(h *happening) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT user_id FROM thread_subscriptions WHERE thread_kind = ? AND thread_id = ? AND subscribed`, h.thread.Kind, h.thread.ID)
}

func watchers(h *happening) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT user_id FROM repo_watches WHERE repo_id = ? AND level = 'all'`, h.repo.ID)
}

// owners includes those who owned the repository until this event.
func owners(h *happening) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT id FROM users WHERE id IN (?0, ?1) UNION ALL SELECT user_id FROM org_members WHERE org_id IN (?0, ?1) AND role = 'owner'`,
		h.repo.OwnerID(), h.details.FormerOwnerID)
}

// admins are a repository's administrators or, on an organization's thread, its owners.
func admins(h *happening) schema.QueryWithArgs {
	if h.thread.Kind == OrgThread {
		return bun.SafeQuery(`SELECT user_id FROM org_members WHERE org_id = ? AND role = 'owner'`, h.OrgID)
	}
	return bun.SafeQuery(`SELECT u.id FROM users u WHERE ?`, access.Given(h.repo, models.RoleAdmin))
}

func members(h *happening) schema.QueryWithArgs {
	return bun.SafeQuery(`SELECT user_id FROM org_members WHERE org_id = ?`, h.OrgID)
}

// muted is the SQL for the ids of those who have left a thread or ignore its repository. Its arguments are SQL too.
func muted(kind, id, repoID string) string {
	return `(SELECT user_id FROM thread_subscriptions WHERE thread_kind = ` + kind + ` AND thread_id = ` + id + ` AND NOT subscribed
		UNION ALL SELECT user_id FROM repo_watches WHERE repo_id = ` + repoID + ` AND level = 'ignore')`
}

// A recipient is a person, with the index of the first route that fits them.
type recipient struct {
	ID    int64
	Route int
}

func findRecipients(ctx context.Context, tx *db.Tx, h *happening, routes []route) (found []recipient, err error) {
	fitting, args := "", []any{}
	for i, route := range routes {
		if i > 0 {
			fitting += ` UNION ALL `
		}
		fitting, args = fitting+`SELECT id, ?, ? FROM (?) audience (id)`, append(args, i, route.reason.insistent(), route.to(h))
	}
	// An organization's thread has the zero Repo, which is public: any active person may hear of it.
	err = tx.NewRaw(`
		SELECT u.id, first.route FROM (
			SELECT id, min(route) AS route FROM (?0) fitting (id, route, insistent)
			WHERE id <> ?1 AND (insistent OR id NOT IN `+muted("?2", "?3", "?4")+`) GROUP BY id
		) first JOIN users u ON u.id = first.id WHERE ?5 ORDER BY u.id`,
		bun.SafeQuery(fitting, args...), h.ActorID, h.thread.Kind, h.thread.ID, h.repo.ID, access.Holds(h.repo, models.RoleRead)).Scan(ctx, &found)
	return found, err
}
