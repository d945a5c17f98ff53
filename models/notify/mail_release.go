package notify

import (
	"context"

	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
)

// releaseBatch bounds the notification mails on the queue, so that a mail which someone waits for, such as a password reset, is never far back.
const releaseBatch = 300

// A delivery is the payload of events.NoticesDue: one mail to one person.
type delivery struct {
	UserID     int64      `json:"user_id"`
	ThreadKind ThreadKind `json:"thread_kind,omitempty"` // empty for a summary
	ThreadID   int64      `json:"thread_id,omitempty"`
}

func (d delivery) summary() bool { return d.ThreadKind == "" }

// ReleaseMail puts pending mail that has come due on the mail queue.
func (s *Service) ReleaseMail(ctx context.Context) error {
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		due, err := db.Prepared[delivery](ctx, tx, `
			WITH released AS (
				UPDATE pending_mail SET due_at = NULL WHERE ctid = ANY (ARRAY(
					SELECT ctid FROM pending_mail WHERE due_at <= now() ORDER BY due_at
					LIMIT (SELECT greatest(?0 - count(*), 0) FROM domain_events WHERE state = 'pending' AND kind = ?1 AND run_at <= now())
					FOR UPDATE SKIP LOCKED))
				RETURNING *)
			SELECT user_id, CASE WHEN hold <> 'summary' THEN thread_kind END AS thread_kind, CASE WHEN hold <> 'summary' THEN thread_id END AS thread_id
			FROM released GROUP BY 1, 2, 3 ORDER BY min(notice_id)`, releaseBatch, string(events.NoticesDue))
		if err != nil {
			return err
		}
		return s.p.Outbox.Record(ctx, tx, collect.Map(due, func(d delivery) outbox.Event {
			return outbox.With(outbox.Event{Kind: events.NoticesDue, Queue: outbox.Mail}, d)
		})...)
	})
}
