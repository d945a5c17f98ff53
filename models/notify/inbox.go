package notify

import (
	"context"
	"fmt"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/paging"
)

// Filter picks rows of an inbox. The zero Filter picks all.
type Filter struct {
	Unread bool
	Reason Reason
	// Participating leaves out what comes only from watching a repository.
	Participating bool
	Repo          string    // "owner/name"
	After         time.Time // updated later than this
	Until         time.Time // and no later than this

	id int64
}

// Inbox is one page of a person's notifications, latest first, with the size of the whole.
type Inbox struct {
	paging.List[Item]

	Counts Counts
}

// Inbox returns what the actor was told and may still see.
func (s *Service) Inbox(ctx context.Context, actor access.Actor, filter Filter, page paging.Page) (Inbox, error) {
	if err := actor.Need(models.ScopeRead); err != nil {
		return Inbox{}, err
	}
	counts, err := readCounts(ctx, s.p.DB, actor.ID())
	if err != nil || counts.Sum(filter).Threads == 0 {
		return Inbox{Counts: counts}, err
	}
	picked := pick(actor, counts, filter)
	limit, offset := picked.arg(page.Fetch()), picked.arg(page.Offset())
	// The subqueries hide the page's size, so that PostgreSQL keeps one plan, which reads an index in order.
	rows, err := db.Prepared[*itemRow](ctx, s.p.DB, `
		SELECT n.reason, `+itemColumns+` FROM (
			SELECT * FROM notifications WHERE `+picked.where+`
			ORDER BY updated_at DESC LIMIT (SELECT `+limit+`::bigint) OFFSET (SELECT `+offset+`::bigint)
		) n CROSS JOIN LATERAL (SELECT * FROM notices WHERE id = n.notice_id LIMIT 1) t`+itemJoins+`ORDER BY n.updated_at DESC`, picked.args...)
	names := counts.repoNames()
	return Inbox{paging.Cut(collect.Map(rows, func(row *itemRow) Item { return row.item(names) }), page), counts}, err
}

// Get returns one row of the actor's inbox.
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

// A selection is a condition on notifications, with its arguments.
type selection struct {
	where string
	args  []any
}

func (s *selection) arg(value any) string {
	s.args = append(s.args, value)
	return fmt.Sprint("?", len(s.args)-1)
}

// pick selects the rows that pass the filter, of those that counts shows to be visible.
func pick(actor access.Actor, counts Counts, filter Filter) *selection {
	s, repoIDs := &selection{}, counts.within(filter).repoIDs()
	and := func(when bool, format string, value any) {
		if when {
			s.where += " AND " + fmt.Sprintf(format, s.arg(value))
		}
	}
	s.where = `user_id = (SELECT ` + s.arg(actor.ID()) + `::bigint)`
	// With "= ANY" PostgreSQL might fetch each repository's rows and sort them all.
	and(true, `array_position((SELECT %s::bigint[]), repo_id) IS NOT NULL`, repoIDs)
	if filter.Repo != "" && len(repoIDs) > 0 {
		and(true, `repo_id = (SELECT %s::bigint)`, repoIDs[0])
	}
	and(filter.Reason != "", `reason = (SELECT %s::text)`, string(filter.Reason))
	and(filter.Participating, `reason <> %s`, string(Watching))
	and(!filter.After.IsZero(), `updated_at > %s`, filter.After)
	and(!filter.Until.IsZero(), `updated_at <= %s`, filter.Until)
	and(filter.id != 0, `id = %s`, filter.id)
	if filter.Unread {
		s.where += ` AND unread`
	}
	return s
}
