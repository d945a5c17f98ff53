package notify

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/live"
	"forge/models/platform/outbox"
)

// inboxStripes is the number of locks that all inboxes share.
const inboxStripes = 32

// FanOut handles an event of one of the Kinds. It takes the same few statements for any number of recipients.
func (s *Service) FanOut(ctx context.Context, tx *db.Tx, event *outbox.Event) error {
	h, err := readHappening(ctx, tx, event)
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	if err != nil {
		return err
	}
	if first, err := keepNotice(ctx, tx, h); err != nil || !first {
		return err
	}
	routes := routesOf(event.Kind)
	recipients, err := findRecipients(ctx, tx, h, routes)
	if err != nil || len(recipients) == 0 {
		return err
	}
	ids := collect.Map(recipients, func(r recipient) int64 { return r.ID })
	if err := lockInboxes(ctx, tx, ids); err != nil {
		return err
	}
	s.p.Live.Signal(tx, collect.Map(ids, live.UserTopic)...)
	mailedAlready := event.Kind == events.MemberInvited && !h.details.MailHeld // by MailInvitation, to whoever gets mail at once
	// An event may be handled after a later one, whose words and reason then stay.
	_, err = db.Prepared[int64](ctx, tx, `
		WITH told AS (SELECT * FROM unnest(?0::bigint[], ?1::text[], ?2::boolean[]) given (user_id, reason, by_mail)),
		inbox AS (
			INSERT INTO notifications AS n (user_id, thread_kind, thread_id, repo_id, notice_id, reason)
			SELECT user_id, ?3::thread_kind, ?4::bigint, ?5, ?6::bigint, reason FROM told
			ON CONFLICT (thread_id, thread_kind, user_id) DO UPDATE SET
				unread = true, updated_at = excluded.updated_at, repo_id = excluded.repo_id, notice_id = greatest(n.notice_id, excluded.notice_id),
				reason = CASE WHEN n.notice_id > excluded.notice_id THEN n.reason ELSE excluded.reason END)
		INSERT INTO pending_mail (user_id, thread_kind, thread_id, notice_id, reason, hold, due_at)
		SELECT user_id, ?3, ?4, ?6, reason, CASE chosen.mail WHEN 'daily' THEN 'summary' ELSE '' END, CASE chosen.mail WHEN 'daily' THEN ?7 ELSE now() END
		FROM told LEFT JOIN notification_settings chosen USING (user_id)
		WHERE by_mail AND CASE chosen.mail WHEN 'none' THEN false WHEN 'daily' THEN true ELSE NOT ?8::boolean END`,
		ids,
		collect.Map(recipients, func(r recipient) string { return string(routes[r.Route].reason) }),
		collect.Map(recipients, func(r recipient) bool { return routes[r.Route].mail }),
		string(h.thread.Kind), h.thread.ID, h.gate(), h.ID, nextDigest(time.Now()), mailedAlready)
	return err
}

// keepNotice stores what the event says, and subscribes those who take part by it. It reports whether the event is new.
func keepNotice(ctx context.Context, tx *db.Tx, h *happening) (bool, error) {
	kept, err := db.Prepared[int64](ctx, tx, `
		WITH joined AS (
			INSERT INTO thread_subscriptions SELECT ?1::thread_kind, ?2::bigint, id, true FROM users WHERE id = ANY (?8) ORDER BY id ON CONFLICT DO NOTHING)
		INSERT INTO notices VALUES (?0, ?1, ?2, ?3, nullif(?4::bigint, 0), ?5, ?6::jsonb - 'old_body' - 'mentioned' - 'reviewers', ?7)
		ON CONFLICT DO NOTHING RETURNING id`,
		h.ID, string(h.thread.Kind), h.thread.ID, string(h.Kind), h.ActorID, h.name, string(h.Payload), h.CreatedAt, h.participants())
	return len(kept) > 0, err
}

// lockInboxes lets one fan-out at a time write to a person's inbox. Its times are then
// in commit order, which "mark all as read" and Watch rely on, and counts cannot deadlock.
func lockInboxes(ctx context.Context, tx *db.Tx, userIDs []int64) error {
	var stripes int64
	for _, id := range userIDs {
		stripes |= 1 << (id % inboxStripes)
	}
	_, err := db.Prepared[int64](ctx, tx, `
		SELECT count(pg_advisory_xact_lock(?0, stripe)) FROM generate_series(0, ?1::int - 1) stripe WHERE (?2::bigint >> stripe) & 1 = 1`,
		inboxLocks, inboxStripes, stripes)
	return err
}
