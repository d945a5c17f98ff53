package notify

import (
	"context"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/paging"
)

// MailMode says when a user gets notification mail.
type MailMode string

const (
	MailInstant MailMode = "instant"
	MailDaily   MailMode = "daily"
	MailNone    MailMode = "none"
)

// DigestHour is the hour, in UTC, at which daily digests go out.
const DigestHour = 7

func nextDigest(now time.Time) time.Time {
	const day, offset = 24 * time.Hour, DigestHour * time.Hour
	return now.Add(-offset).Truncate(day).Add(day + offset)
}

func ParseMailMode(typed string) (MailMode, error) {
	switch mode := MailMode(strings.ToLower(strings.TrimSpace(typed))); mode {
	case MailInstant, MailDaily, MailNone:
		return mode, nil
	}
	return "", models.Invalid("%.30q is no choice for mail. Use instant, daily or none.", typed).On("mail")
}

// Mailbox says where and when a user gets notification mail.
type Mailbox struct {
	Mode     MailMode
	Address  string // the user's primary address
	Verified bool   // no mail is sent to an unverified address
}

func (s *Service) Mailbox(ctx context.Context, actor access.Actor) (*Mailbox, error) {
	if err := actor.RequireScope(models.ScopeRead); err != nil {
		return nil, err
	}
	return readMailbox(ctx, s.p.DB, actor.ID())
}

func readMailbox(ctx context.Context, q db.Querier, userID int64) (*Mailbox, error) {
	mailbox := new(Mailbox)
	err := q.NewRaw(`
		SELECT coalesce((SELECT mail FROM notification_settings WHERE user_id = u.id), 'instant') AS mode, u.email AS address,
			EXISTS (SELECT FROM user_emails WHERE user_id = u.id AND address = u.email AND verified_at IS NOT NULL) AS verified
		FROM users u WHERE u.id = ?`, userID).Scan(ctx, mailbox)
	return mailbox, err
}

// SetMailMode changes when the actor gets mail. The change also applies to pending mail.
func (s *Service) SetMailMode(ctx context.Context, actor access.Actor, mode MailMode) error {
	if err := actor.RequireScope(models.ScopeWrite); err != nil {
		return err
	}
	return s.setMailMode(ctx, actor.ID(), mode)
}

func (s *Service) setMailMode(ctx context.Context, userID int64, mode MailMode) error {
	updatePending := `DELETE FROM pending_mail WHERE user_id = ?0`
	switch mode {
	case MailInstant:
		updatePending = `UPDATE pending_mail SET due_at = now() WHERE user_id = ?0 AND hold = 'summary'`
	case MailDaily:
		updatePending = `UPDATE pending_mail SET due_at = ?2, hold = 'summary' WHERE user_id = ?0`
	}
	_, err := s.p.DB.ExecContext(ctx, `
		INSERT INTO notification_settings SELECT id, ?1 FROM users WHERE id = ?0
		ON CONFLICT (user_id) DO UPDATE SET mail = excluded.mail;`+updatePending,
		userID, mode, nextDigest(time.Now()))
	return err
}

// Watched is a repository that a user watches at the level "all" or "ignore".
type Watched struct {
	ID    int64
	Name  string // "owner/name"
	Level models.WatchLevel
}

// Watches lists the repositories that the actor watches or ignores, by name.
func (s *Service) Watches(ctx context.Context, actor access.Actor, page paging.Page) (paging.List[Watched], error) {
	var rows []Watched
	err := s.p.DB.NewRaw(`
		SELECT r.id, owner.slug || '/' || r.name AS name, w.level
		FROM repo_watches w JOIN repos r ON r.id = w.repo_id JOIN principals owner ON owner.id = r.owner_id
		WHERE w.user_id = ?0 AND `+access.ReadableBy("?0")+` ORDER BY owner.slug, r.name LIMIT ?1 OFFSET ?2`,
		actor.ID(), page.QueryLimit(), page.Offset()).Scan(ctx, &rows)
	return paging.NewList(rows, page), err
}

// NamedThread is the thread of a repository or an organization, with its name.
type NamedThread struct {
	Thread

	Name string
}

// UnsubscribedThreads lists the repository and organization threads that the actor has unsubscribed from.
func (s *Service) UnsubscribedThreads(ctx context.Context, actor access.Actor) (threads []NamedThread, err error) {
	err = s.p.DB.NewRaw(`
		WITH muted AS (
			SELECT thread_kind AS kind, thread_id AS id FROM thread_subscriptions
			WHERE user_id = ?0 AND NOT subscribed AND thread_kind <> 'issue')
		SELECT muted.*, slug::text AS name FROM muted JOIN principals USING (id) WHERE muted.kind = 'org'
		UNION ALL SELECT muted.*, owner.slug || '/' || r.name FROM muted JOIN repos r USING (id) JOIN principals owner ON owner.id = r.owner_id
		WHERE muted.kind = 'repo' AND `+access.ReadableBy("?0")+` ORDER BY name`, actor.ID()).Scan(ctx, &threads)
	return threads, err
}
