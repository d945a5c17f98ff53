package notify

import (
	"context"

	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
)

// maxQueuedMails limits the notification mails on the mail queue, so that an urgent mail, such as a password reset, never waits long.
const maxQueuedMails = 300

// ReleaseMail puts pending mail that is due on the mail queue: one event per user and thread, or per user for a digest.
func (s *Service) ReleaseMail(ctx context.Context) error {
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		var due []mailKey
		err := tx.NewRaw(`
			WITH released AS (
				UPDATE pending_mail SET due_at = NULL WHERE ctid = ANY (ARRAY(
					SELECT ctid FROM pending_mail WHERE due_at <= now() ORDER BY due_at
					LIMIT (SELECT greatest(? - count(*), 0) FROM domain_events WHERE state = 'pending' AND kind = ? AND run_at <= now())
					FOR UPDATE SKIP LOCKED))
				RETURNING *)
			SELECT user_id, CASE WHEN hold <> 'summary' THEN thread_kind END AS thread_kind,
				CASE WHEN hold <> 'summary' THEN thread_id END AS thread_id
			FROM released GROUP BY 1, 2, 3 ORDER BY min(notice_id)`, maxQueuedMails, events.NoticesDue).Scan(ctx, &due)
		if err != nil {
			return err
		}
		return s.p.Outbox.Record(ctx, tx, collect.Map(due, func(key mailKey) outbox.Event {
			return outbox.With(outbox.Event{Kind: events.NoticesDue, Queue: outbox.Mail}, key)
		})...)
	})
}
