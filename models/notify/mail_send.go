package notify

import (
	"context"
	"fmt"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/mail"
	"forge/models/platform/outbox"
)

// SendMail handles events.NoticesDue. All is decided here, at the moment of sending: whether the
// person may still read the thread and wants to hear of it, and whether the limits allow a mail.
// So mail that an outage has kept waiting obeys them too.
func (s *Service) SendMail(ctx context.Context, job *outbox.Job) error {
	d, err := outbox.PayloadOf[delivery](job.Event)
	if err != nil {
		return err
	}
	// One worker at a time writes to a person, so none can pass a limit while another is sending.
	if err := job.Lock(ctx, fmt.Sprint("mail:", d.UserID)); err != nil {
		return err
	}
	var ids []int64
	var message *mail.Message
	err = job.InTx(ctx, func(ctx context.Context, tx *db.Tx) (err error) {
		if ids, err = s.dueNotices(ctx, tx, d); err != nil || len(ids) == 0 {
			return err
		}
		message, err = s.compose(ctx, tx, d, ids, job.CreatedAt)
		return err
	})
	if err != nil || len(ids) == 0 {
		return err
	}
	if message != nil {
		if err := s.p.Mail.Send(ctx, *message); err != nil {
			return err
		}
	}
	return job.Finish(ctx, func(ctx context.Context, tx *db.Tx) error {
		_, err := db.Prepared[int64](ctx, tx, `DELETE FROM pending_mail WHERE user_id = ?0 AND notice_id = ANY (?1)`, d.UserID, ids)
		if err != nil || message == nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `INSERT INTO sent_mail (user_id, thread_kind, thread_id) VALUES (?, nullif(?, '')::thread_kind, nullif(?, 0))`,
			d.UserID, d.ThreadKind, d.ThreadID)
		return err
	})
}

// dueNotices returns the notices that go into this mail, or none if a limit holds them back.
func (s *Service) dueNotices(ctx context.Context, tx *db.Tx, d delivery) ([]int64, error) {
	ids, err := db.Prepared[int64](ctx, tx, `
		SELECT notice_id FROM pending_mail WHERE user_id = ?0 AND CASE WHEN ?1::text = ''
			THEN hold = 'summary' AND (due_at IS NULL OR due_at <= now())
			ELSE hold <> 'summary' AND thread_kind::text = ?1 AND thread_id = ?2 END`, d.UserID, string(d.ThreadKind), d.ThreadID)
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	if held, err := s.holdBack(ctx, tx, d, ids); err != nil || held {
		return nil, err
	}
	return ids, nil
}

// holdBack puts the notices off until a limit that has been reached allows a mail again.
// What the hourly limit holds goes into one summary, or it would use up the next hour too.
func (s *Service) holdBack(ctx context.Context, tx *db.Tx, d delivery, ids []int64) (bool, error) {
	held, err := db.Prepared[int64](ctx, tx, `
		WITH windows (hold, ends_at) AS (
			SELECT 'thread', max(sent_at) + make_interval(secs => ?4) FROM sent_mail WHERE user_id = ?0 AND thread_kind::text = ?2 AND thread_id = ?3
			UNION ALL (SELECT 'summary', sent_at + interval '1 hour' FROM sent_mail WHERE user_id = ?0 ORDER BY sent_at DESC OFFSET ?5 LIMIT 1))
		UPDATE pending_mail SET hold = last.hold, due_at = last.ends_at
		FROM (SELECT * FROM windows WHERE ends_at > statement_timestamp() ORDER BY ends_at DESC LIMIT 1) last
		WHERE user_id = ?0 AND notice_id = ANY (?1) RETURNING notice_id`,
		d.UserID, ids, string(d.ThreadKind), d.ThreadID, float64(s.p.Limits.ThreadMailSeconds), max(s.p.Limits.MailsPerHour-1, 0))
	return len(held) > 0, err
}

// compose returns nil if the person gets no mail, or none of the notices is still for them.
func (s *Service) compose(ctx context.Context, tx *db.Tx, d delivery, ids []int64, date time.Time) (*mail.Message, error) {
	reader, err := access.AsUserID(ctx, tx, d.UserID, models.ScopeRead)
	if errs.Is(err, models.CodeUnauthenticated) || errs.Is(err, models.CodeForbidden) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	mailbox, err := readMailbox(ctx, tx, d.UserID)
	if err != nil || !mailbox.Verified || mailbox.Mode == MailNone {
		return nil, err
	}
	news, err := readNews(ctx, tx, d.UserID, ids)
	if err != nil || len(news) == 0 {
		return nil, err
	}
	l := letter{Service: s, tx: tx, reader: reader, mailbox: mailbox, news: news}
	compose := l.aboutThread
	if d.summary() {
		compose = l.summary
	}
	message, err := compose(ctx)
	if err != nil {
		return nil, err
	}
	message.To, message.ToName, message.Date = mailbox.Address, reader.User.Name, date
	return &message, nil
}

// A piece of news is a notice that is still to be mailed, in the shape of an inbox row.
type piece struct {
	Item

	noticeID int64
}

// readNews returns, oldest first, those of the notices that are still for the person. It leaves out
// what they may not read, have muted, or read while it was held back, and comments that were deleted.
func readNews(ctx context.Context, tx *db.Tx, userID int64, ids []int64) (news []piece, err error) {
	counts, err := readCounts(ctx, tx, userID)
	if err != nil {
		return nil, err
	}
	rows, err := db.Prepared[pendingRow](ctx, tx, `
		SELECT p.notice_id, p.reason, p.user_id IN `+muted("n.thread_kind", "n.thread_id", "n.repo_id")+` AS muted, `+itemColumns+`
		FROM pending_mail p JOIN notices t ON t.id = p.notice_id
		CROSS JOIN LATERAL (SELECT * FROM notifications WHERE thread_id = p.thread_id AND thread_kind = p.thread_kind AND user_id = p.user_id LIMIT 1) n`+itemJoins+`
		WHERE p.user_id = ?0 AND p.notice_id = ANY (?1) AND n.repo_id = ANY (?2)
		AND (p.hold = '' OR n.read_at IS NULL OR n.read_at < p.created_at)
		AND (t.details -> 'comment_id' IS NULL OR EXISTS (SELECT FROM issue_comments WHERE id = (t.details -> 'comment_id')::bigint))
		ORDER BY p.notice_id`, userID, ids, counts.repoIDs())
	names := counts.repoNames()
	for _, row := range rows {
		if !row.Muted || row.Reason.insistent() {
			news = append(news, piece{row.item(names), row.NoticeID})
		}
	}
	return news, err
}

type pendingRow struct {
	itemRow

	NoticeID int64
	Muted    bool
}
