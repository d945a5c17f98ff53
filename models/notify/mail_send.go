package notify

import (
	"cmp"
	"context"
	"fmt"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/mail"
	"forge/models/platform/outbox"
)

// LoadMail is the first half of handling events.NoticesDue. It returns nil if there is nothing to send now.
// Access, subscriptions and limits are checked here, just before sending, so they also apply to mail that an outage delayed.
func (s *Service) LoadMail(ctx context.Context, job *outbox.Job) (*Mail, error) {
	key, err := outbox.PayloadOf[mailKey](job.Event)
	if err != nil {
		return nil, err
	}
	// One worker at a time mails a user, so that two workers cannot together exceed a rate limit. The job holds the lock until it ends.
	if err := job.Lock(ctx, fmt.Sprint("mail:", key.UserID)); err != nil {
		return nil, err
	}
	var m *Mail
	err = job.InTx(ctx, func(ctx context.Context, tx *db.Tx) (err error) {
		m = &Mail{key: key, Digest: key.ThreadKind == ""}
		m.noticeIDs, err = s.dueNotices(ctx, tx, key)
		if err != nil || len(m.noticeIDs) == 0 {
			return err
		}
		return s.loadContent(ctx, tx, m)
	})
	if err != nil || len(m.noticeIDs) == 0 {
		return nil, err
	}
	if len(m.Threads) == 0 {
		return nil, job.Finish(ctx, m.deletePending)
	}
	return m, nil
}

// SendMail is the second half: it adds the address, headers and footer to the message rendered from m, and sends it.
func (s *Service) SendMail(ctx context.Context, job *outbox.Job, m *Mail, message mail.Message) error {
	message.To, message.ToName, message.Date = m.Mailbox.Address, m.recipient.User.Name, job.CreatedAt
	s.addHeadersAndFooter(&message, m)
	if err := s.p.Mail.Send(ctx, message); err != nil {
		return err
	}
	return job.Finish(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := m.deletePending(ctx, tx); err != nil {
			return err
		}
		_, err := tx.ExecContext(ctx, `
			INSERT INTO sent_mail (user_id, thread_kind, thread_id) VALUES (?, nullif(?, '')::thread_kind, nullif(?, 0))`,
			m.key.UserID, m.key.ThreadKind, m.key.ThreadID)
		return err
	})
}

func (m *Mail) deletePending(ctx context.Context, tx *db.Tx) error {
	_, err := tx.ExecContext(ctx, `DELETE FROM pending_mail WHERE user_id = ? AND notice_id = ANY (?)`,
		m.key.UserID, pgdialect.Array(m.noticeIDs))
	return err
}

// dueNotices returns the ids of the pending notices for this mail. If a limit has been reached, it postpones them and returns none.
func (s *Service) dueNotices(ctx context.Context, tx *db.Tx, key mailKey) (ids []int64, err error) {
	pending := tx.NewSelect().Table("pending_mail").Column("notice_id").Where("user_id = ?", key.UserID)
	if key.ThreadKind == "" {
		pending.Where("hold = 'summary' AND (due_at IS NULL OR due_at <= now())")
	} else {
		pending.Where("hold <> 'summary' AND thread_kind = ? AND thread_id = ?", key.ThreadKind, key.ThreadID)
	}
	if err := pending.Scan(ctx, &ids); err != nil || len(ids) == 0 {
		return nil, err
	}
	// The notices wait for whichever limit ends last. Those that the hourly limit postpones go into one digest,
	// since sending them one by one would use up the next hour too.
	postponed, err := db.Changed(tx.ExecContext(ctx, `
		WITH windows (hold, ends_at) AS (
			SELECT 'thread', max(sent_at) + make_interval(secs => ?4) FROM sent_mail
			WHERE user_id = ?0 AND thread_kind::text = ?2 AND thread_id = ?3
			UNION ALL (SELECT 'summary', sent_at + interval '1 hour' FROM sent_mail WHERE user_id = ?0 ORDER BY sent_at DESC OFFSET ?5 LIMIT 1))
		UPDATE pending_mail SET hold = last.hold, due_at = last.ends_at
		FROM (SELECT * FROM windows WHERE ends_at > statement_timestamp() ORDER BY ends_at DESC LIMIT 1) last
		WHERE user_id = ?0 AND notice_id = ANY (?1)`,
		key.UserID, pgdialect.Array(ids), key.ThreadKind, key.ThreadID, s.p.Limits.ThreadMailSeconds, max(s.p.Limits.MailsPerHour-1, 0)))
	if err != nil || postponed {
		return nil, err
	}
	return ids, nil
}

func (s *Service) addHeadersAndFooter(message *mail.Message, m *Mail) {
	// Every attempt to send the same updates has the same id, so a mail program can drop a duplicate.
	message.ID = s.p.Mail.MessageID(fmt.Sprintf("notice-%d.user-%d", m.lastNoticeID, m.key.UserID))
	if m.Digest {
		why := "These were held back, so that you get no flood of mail."
		if m.Mailbox.Mode == MailDaily {
			why = "You get this mail because you chose a daily digest."
		}
		message.Headers = []mail.Header{{Name: "X-Forge-Reason", Value: "digest"}}
		s.addUnsubscribe(message, "digest", UnsubscribeLink{m.key.UserID, Thread{Kind: AllMail}}, why, "Stop all notification mail")
		return
	}
	thread, latest := m.Threads[0], m.Threads[0].Latest()
	if thread.Updates[0].Event == events.IssueOpened {
		message.ID = s.rootID(latest.Thread)
	} else {
		message.Headers = s.replyTo(latest.Thread)
	}
	message.Headers = append(message.Headers, mail.Header{Name: "X-Forge-Reason", Value: string(thread.Reason)})
	why := "You get this mail because " + thread.Reason.Because() + ". Replies to it are not read."
	s.addUnsubscribe(message, cmp.Or(latest.Repo, latest.Ref()), UnsubscribeLink{m.key.UserID, latest.Thread}, why, "Unsubscribe")
}

// rootID returns the Message-ID of the mail about an issue's opening.
// Later mails refer to it even if the user never got that mail, so that mail programs group them.
func (s *Service) rootID(thread Thread) string {
	return s.p.Mail.MessageID(fmt.Sprintf("%s-%d", thread.Kind, thread.ID))
}

func (s *Service) replyTo(thread Thread) []mail.Header {
	return []mail.Header{{Name: "In-Reply-To", Value: s.rootID(thread)}, {Name: "References", Value: s.rootID(thread)}}
}

// RemoveIssueMail handles events.TextDeleted. It removes the mails in the mail folder that may quote the deleted text.
func (s *Service) RemoveIssueMail(_ context.Context, job *outbox.Job) error {
	mails, err := outbox.PayloadOf[events.IssueMail](job.Event)
	if err != nil {
		return err
	}
	return s.p.Mail.RemoveIssueMail(job.IssueID, mails.Numbers, mails.Since, mails.Until)
}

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
