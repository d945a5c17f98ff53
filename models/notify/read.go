package notify

import (
	"context"
	"slices"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/live"
)

// markBatch bounds the rows that one transaction of MarkAllRead locks.
const markBatch = 1000

// SetUnread marks all of these rows of the actor's inbox as unread or as read, or none if one is missing.
func (s *Service) SetUnread(ctx context.Context, actor access.Actor, ids []int64, unread bool) error {
	return s.changeInbox(ctx, actor, func(ctx context.Context, tx *db.Tx, counts Counts) error {
		picked := pick(actor, counts, Filter{})
		mark, among := picked.arg(unread), picked.arg(ids)
		found, err := db.Prepared[int64](ctx, tx, `
			UPDATE notifications SET unread = `+mark+`, read_at = CASE WHEN NOT `+mark+` THEN statement_timestamp() END
			WHERE id = ANY (`+among+`) AND `+picked.where+` RETURNING id`, picked.args...)
		if err != nil {
			return err
		}
		if at := slices.IndexFunc(ids, func(id int64) bool { return !slices.Contains(found, id) }); at >= 0 {
			return noSuchItem(ids[at])
		}
		return nil
	})
}

// MarkAllRead marks what passes the filter, and returns how many that was. It spares what is newer than
// filter.Until, which is the time of the latest row that the person has seen, or else the present.
func (s *Service) MarkAllRead(ctx context.Context, actor access.Actor, filter Filter) (total int, err error) {
	if filter.Unread = true; filter.Until.IsZero() {
		if filter.Until, err = s.now(ctx); err != nil {
			return 0, err
		}
	}
	for {
		var marked []int64
		err := s.changeInbox(ctx, actor, func(ctx context.Context, tx *db.Tx, counts Counts) (err error) {
			picked := pick(actor, counts, filter)
			limit := picked.arg(markBatch)
			marked, err = db.Prepared[int64](ctx, tx, `
				UPDATE notifications SET unread = false, read_at = statement_timestamp() WHERE id = ANY (ARRAY(
					SELECT id FROM notifications WHERE `+picked.where+` ORDER BY updated_at LIMIT `+limit+` FOR NO KEY UPDATE)) RETURNING id`, picked.args...)
			return err
		})
		if err != nil {
			return total, err
		}
		if total += len(marked); len(marked) < markBatch {
			return total, nil
		}
	}
}

// Opened marks a thread as read because the actor is looking at it. An administrator who views the site as them leaves no trace.
func (s *Service) Opened(ctx context.Context, actor access.Actor, thread Thread) error {
	if !actor.SignedIn() || actor.Impersonator != nil {
		return nil
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		// "IS TRUE" keeps PostgreSQL from going through the index of all that the person has unread.
		marked, err := db.Prepared[int64](ctx, tx, `
			UPDATE notifications SET unread = false, read_at = statement_timestamp()
			WHERE thread_id = ?0 AND thread_kind = ?1 AND user_id = ?2 AND unread IS TRUE RETURNING user_id`, thread.ID, string(thread.Kind), actor.ID())
		s.p.Live.Signal(tx, collect.Map(marked, live.UserTopic)...)
		return err
	})
}

func (s *Service) changeInbox(ctx context.Context, actor access.Actor, change func(context.Context, *db.Tx, Counts) error) error {
	if err := actor.Need(models.ScopeWrite); err != nil {
		return err
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		counts, err := readCounts(ctx, tx, actor.ID())
		if err != nil {
			return err
		}
		s.p.Live.Signal(tx, live.UserTopic(actor.ID()))
		return change(ctx, tx, counts)
	})
}

// now reads the clock that stamps the rows.
func (s *Service) now(ctx context.Context) (now time.Time, err error) {
	err = s.p.DB.QueryRowContext(ctx, `SELECT now()`).Scan(&now)
	return now, err
}
