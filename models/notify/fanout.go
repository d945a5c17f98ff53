package notify

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/live"
	"forge/models/platform/outbox"
)

// Inboxes are locked with inboxLockCount advisory locks of the class inboxLockClass. A user's id picks one of them.
const (
	inboxLockClass = 0x6e6f7401
	inboxLockCount = 32
)

// FanOut handles an event that Kinds lists: it updates the inbox of each recipient, and records the mail to send them.
// It runs the same few statements for any number of recipients.
func (s *Service) FanOut(ctx context.Context, tx *db.Tx, event *outbox.Event) error {
	e, err := loadEvent(ctx, tx, event)
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	if err != nil {
		return err
	}
	isNew, err := storeNotice(ctx, tx, e)
	if err != nil || !isNew {
		return err
	}
	routes := routesOf(event.Kind)
	recipients, err := findRecipients(ctx, tx, e, routes)
	if err != nil || len(recipients) == 0 {
		return err
	}
	ids := collect.Map(recipients, func(r recipient) int64 { return r.ID })
	reasons := collect.Map(recipients, func(r recipient) string { return string(routes[r.Route].reason) })
	byMail := collect.Map(recipients, func(r recipient) bool { return routes[r.Route].mail })
	if err := lockInboxes(ctx, tx, ids); err != nil {
		return err
	}
	s.p.Live.Signal(tx, collect.Map(ids, live.UserTopic)...)
	// MailInvitation has already mailed an invited user who gets instant mail, unless the hourly limit was reached.
	alreadyMailed := event.Kind == events.MemberInvited && !e.details.MailHeld
	// Events can be handled out of order. The inbox then keeps the notice and the reason of the later one.
	_, err = tx.ExecContext(ctx, `
		WITH recipients AS (SELECT * FROM unnest(?0::bigint[], ?1::text[], ?2::boolean[]) given (user_id, reason, by_mail)),
		inbox AS (
			INSERT INTO notifications AS n (user_id, thread_kind, thread_id, repo_id, notice_id, reason)
			SELECT user_id, ?3, ?4, ?5, ?6, reason FROM recipients
			ON CONFLICT (thread_id, thread_kind, user_id) DO UPDATE SET
				unread = true, updated_at = excluded.updated_at, repo_id = excluded.repo_id,
				notice_id = greatest(n.notice_id, excluded.notice_id),
				reason = CASE WHEN n.notice_id > excluded.notice_id THEN n.reason ELSE excluded.reason END)
		INSERT INTO pending_mail (user_id, thread_kind, thread_id, notice_id, reason, hold, due_at)
		SELECT user_id, ?3, ?4, ?6, reason,
			CASE settings.mail WHEN 'daily' THEN 'summary' ELSE '' END, CASE settings.mail WHEN 'daily' THEN ?7 ELSE now() END
		FROM recipients LEFT JOIN notification_settings settings USING (user_id)
		WHERE by_mail AND CASE settings.mail WHEN 'none' THEN false WHEN 'daily' THEN true ELSE NOT ?8 END`,
		pgdialect.Array(ids), pgdialect.Array(reasons), pgdialect.Array(byMail),
		e.thread.Kind, e.thread.ID, e.requiredRepoID(), e.ID, nextDigest(time.Now()), alreadyMailed)
	return err
}

// storeNotice copies the event to the notices table, which outlives the outbox, and subscribes the event's participants.
// It reports false if the event was handled before.
func storeNotice(ctx context.Context, tx *db.Tx, e *loadedEvent) (bool, error) {
	return db.Changed(tx.ExecContext(ctx, `
		WITH subscribed AS (
			INSERT INTO thread_subscriptions SELECT ?1, ?2, id, true FROM users WHERE id = ANY (?8) ORDER BY id ON CONFLICT DO NOTHING)
		INSERT INTO notices VALUES (?0, ?1, ?2, ?3, nullif(?4, 0), ?5, ?6::jsonb - 'old_body' - 'mentioned' - 'reviewers', ?7)
		ON CONFLICT DO NOTHING`,
		e.ID, e.thread.Kind, e.thread.ID, e.Kind, e.ActorID, e.name, string(e.Payload), e.CreatedAt, pgdialect.Array(e.participants())))
}

// lockInboxes lets one fan-out at a time write to a user's inbox. The updated_at of its rows is then in commit order,
// which MarkAllRead and Feed rely on, and the triggers that maintain inbox_counts cannot deadlock.
func lockInboxes(ctx context.Context, tx *db.Tx, userIDs []int64) error {
	var mask int64
	for _, id := range userIDs {
		mask |= 1 << (id % inboxLockCount)
	}
	_, err := tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock(?, n) FROM generate_series(0, ? - 1) n WHERE (?::bigint >> n) & 1 = 1`,
		inboxLockClass, inboxLockCount, mask)
	return err
}
