package notify

import (
	"context"
	"slices"
	"time"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/live"
)

// markBatch limits the rows that one transaction of MarkAllRead locks.
const markBatch = 1000

// SetUnread marks the actor's notifications as unread or as read. If one of them is not found, it changes none.
func (s *Service) SetUnread(ctx context.Context, actor access.Actor, ids []int64, unread bool) error {
	return s.changeInbox(ctx, actor, func(ctx context.Context, tx *db.Tx, counts Counts) error {
		where := newCondition(actor, counts, Filter{})
		unreadArg, idsArg := where.arg(unread), where.arg(pgdialect.Array(ids))
		var found []int64
		err := tx.NewRaw(`
			UPDATE notifications SET unread = `+unreadArg+`, read_at = CASE WHEN NOT `+unreadArg+` THEN statement_timestamp() END
			WHERE id = ANY (`+idsArg+`) AND `+where.sql+` RETURNING id`, where.args...).Scan(ctx, &found)
		if err != nil {
			return err
		}
		if at := slices.IndexFunc(ids, func(id int64) bool { return !slices.Contains(found, id) }); at >= 0 {
			return noSuchItem(ids[at])
		}
		return nil
	})
}

// MarkAllRead marks the notifications that match the filter as read, and returns their number.
// filter.Until is the time of the latest notification that the user has seen, and defaults to now. Later ones stay unread.
func (s *Service) MarkAllRead(ctx context.Context, actor access.Actor, filter Filter) (total int, err error) {
	filter.Unread = true
	if filter.Until.IsZero() {
		// The database's clock sets updated_at, and may differ from this node's.
		if err := s.p.DB.QueryRowContext(ctx, `SELECT now()`).Scan(&filter.Until); err != nil {
			return 0, err
		}
	} else if epoch := time.Unix(0, 0); filter.Until.Before(epoch) {
		filter.Until = epoch // a client can send the year 0, which PostgreSQL cannot parse
	}
	for {
		var marked []int64
		err := s.changeInbox(ctx, actor, func(ctx context.Context, tx *db.Tx, counts Counts) error {
			where := newCondition(actor, counts, filter)
			limit := where.arg(markBatch)
			return tx.NewRaw(`
				UPDATE notifications SET unread = false, read_at = statement_timestamp() WHERE id = ANY (ARRAY(
					SELECT id FROM notifications WHERE `+where.sql+` ORDER BY updated_at LIMIT `+limit+` FOR NO KEY UPDATE))
				RETURNING id`, where.args...).Scan(ctx, &marked)
		})
		if err != nil {
			return total, err
		}
		total += len(marked)
		if len(marked) < markBatch {
			return total, nil
		}
	}
}

// MarkThreadRead marks a thread as read because the actor is viewing it. It does nothing while an administrator impersonates the user.
func (s *Service) MarkThreadRead(ctx context.Context, actor access.Actor, thread Thread) error {
	if !actor.SignedIn() || actor.Impersonator != nil {
		return nil
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		// "IS TRUE" keeps PostgreSQL from scanning the index of all the user's unread notifications.
		marked, err := db.Changed(tx.ExecContext(ctx, `
			UPDATE notifications SET unread = false, read_at = statement_timestamp()
			WHERE thread_id = ? AND thread_kind = ? AND user_id = ? AND unread IS TRUE`, thread.ID, thread.Kind, actor.ID()))
		if marked {
			s.p.Live.Signal(tx, live.UserTopic(actor.ID()))
		}
		return err
	})
}

// changeInbox calls change() in a transaction, passing the Counts that say which notifications the actor may see.
func (s *Service) changeInbox(ctx context.Context, actor access.Actor, change func(context.Context, *db.Tx, Counts) error) error {
	if err := actor.RequireScope(models.ScopeWrite); err != nil {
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
