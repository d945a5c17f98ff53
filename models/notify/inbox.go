package notify

import (
	"context"
	"fmt"
	"time"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/paging"
)

// Filter selects notifications. The zero Filter selects all.
type Filter struct {
	Unread bool
	Reason Reason
	// Participating leaves out notifications that come only from watching a repository.
	Participating bool
	Repo          string    // "owner/name"
	After         time.Time // updated later than this
	Until         time.Time // updated no later than this

	id int64
}

// Inbox is one page of a user's notifications, latest first, with the counts for the whole inbox.
type Inbox struct {
	paging.List[Item]

	Counts Counts
}

// Inbox returns the actor's notifications, leaving out those in repositories that the actor can no longer read.
func (s *Service) Inbox(ctx context.Context, actor access.Actor, filter Filter, page paging.Page) (Inbox, error) {
	if err := actor.RequireScope(models.ScopeRead); err != nil {
		return Inbox{}, err
	}
	counts, err := readCounts(ctx, s.p.DB, actor.ID())
	if err != nil || counts.Sum(filter).Threads == 0 {
		return Inbox{Counts: counts}, err
	}
	where := newCondition(actor, counts, filter)
	limit, offset := where.arg(page.QueryLimit()), where.arg(page.Offset())
	// The subqueries hide the page size from the planner, so that it reuses one plan, which reads an index in order.
	rows, err := db.Prepared[*itemRow](ctx, s.p.DB, `
		SELECT n.reason, `+itemColumns+` FROM (
			SELECT id, thread_kind, thread_id, repo_id, notice_id, reason, unread, updated_at FROM notifications WHERE `+where.sql+`
			ORDER BY updated_at DESC LIMIT (SELECT `+limit+`::bigint) OFFSET (SELECT `+offset+`::bigint)
		) n CROSS JOIN LATERAL (SELECT kind, name, actor_id, details FROM notices WHERE id = n.notice_id LIMIT 1) t`+itemJoins+`
		ORDER BY n.updated_at DESC`, where.args...)
	names := counts.repoNames()
	items := collect.Map(rows, func(row *itemRow) Item { return row.item(names) })
	return Inbox{paging.NewList(items, page), counts}, err
}

func (s *Service) Get(ctx context.Context, actor access.Actor, id int64) (Item, error) {
	inbox, err := s.Inbox(ctx, actor, Filter{id: id}, paging.Page{})
	if err != nil {
		return Item{}, err
	}
	if id == 0 || len(inbox.Items) == 0 {
		return Item{}, noSuchItem(id)
	}
	return inbox.Items[0], nil
}

func noSuchItem(id int64) error { return models.NotFound("Your inbox has no notification %d.", id) }

// condition is a WHERE clause on the notifications table, with its arguments. It suits both Bun and prepared queries.
type condition struct {
	sql  string
	args []any
}

// arg adds an argument and returns its placeholder.
func (c *condition) arg(value any) string {
	c.args = append(c.args, value)
	return fmt.Sprint("?", len(c.args)-1)
}

// newCondition selects the actor's notifications that match the filter and are in a repository that counts lists.
// Arguments are wrapped in subqueries so that their values do not make PostgreSQL plan a prepared query again.
func newCondition(actor access.Actor, counts Counts, filter Filter) *condition {
	c, repoIDs := &condition{}, counts.matching(filter).repoIDs()
	andIf := func(applies bool, format string, value any) {
		if applies {
			c.sql += " AND " + fmt.Sprintf(format, c.arg(value))
		}
	}
	c.sql = `user_id = (SELECT ` + c.arg(actor.ID()) + `::bigint)`
	// This uses array_position because with "= ANY", PostgreSQL might fetch each repository's rows and sort them all.
	andIf(true, `array_position((SELECT %s::bigint[]), repo_id) IS NOT NULL`, pgdialect.Array(repoIDs))
	if filter.Repo != "" && len(repoIDs) > 0 {
		andIf(true, `repo_id = (SELECT %s::bigint)`, repoIDs[0])
	}
	andIf(filter.Reason != "", `reason = (SELECT %s::text)`, string(filter.Reason))
	andIf(filter.Participating, `reason <> %s`, string(Watching))
	andIf(!filter.After.IsZero(), `updated_at > %s`, filter.After)
	andIf(!filter.Until.IsZero(), `updated_at <= %s`, filter.Until)
	andIf(filter.id != 0, `id = %s`, filter.id)
	if filter.Unread {
		c.sql += ` AND unread`
	}
	return c
}
