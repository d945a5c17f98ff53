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

// MailMode is when a person gets mail.
type MailMode string

// The modes.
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

// ParseMailMode reads a mode as people type it.
func ParseMailMode(typed string) (MailMode, error) {
	switch mode := MailMode(strings.ToLower(strings.TrimSpace(typed))); mode {
	case MailInstant, MailDaily, MailNone:
		return mode, nil
	}
	return "", models.Invalid("%.30q is no choice for mail. Use instant, daily or none.", typed).On("mail")
}

// Mailbox is where and when a person gets mail.
type Mailbox struct {
	Mode     MailMode
	Address  string // the primary one
	Verified bool   // without this, nothing is sent
}

// Mailbox returns the actor's.
func (s *Service) Mailbox(ctx context.Context, actor access.Actor) (*Mailbox, error) {
	if err := actor.Need(models.ScopeRead); err != nil {
		return nil, err
	}
	return readMailbox(ctx, s.p.DB, actor.ID())
}

func readMailbox(ctx context.Context, q db.Querier, userID int64) (*Mailbox, error) {
	return db.PreparedOne[Mailbox](ctx, q, `
		SELECT coalesce((SELECT mail FROM notification_settings WHERE user_id = u.id), 'instant') AS mode, u.email AS address,
			EXISTS (SELECT FROM user_emails WHERE user_id = u.id AND address = u.email AND verified_at IS NOT NULL) AS verified
		FROM users u WHERE u.id = ?0`, userID)
}

// SetMailMode changes when the actor gets mail, also for what is waiting to be sent.
func (s *Service) SetMailMode(ctx context.Context, actor access.Actor, mode MailMode) error {
	if err := actor.Need(models.ScopeWrite); err != nil {
		return err
	}
	return s.setMailMode(ctx, actor.ID(), mode)
}

func (s *Service) setMailMode(ctx context.Context, userID int64, mode MailMode) error {
	waiting := `DELETE FROM pending_mail WHERE user_id = ?0`
	switch mode {
	case MailInstant:
		waiting = `UPDATE pending_mail SET due_at = now() WHERE user_id = ?0 AND hold = 'summary'`
	case MailDaily:
		waiting = `UPDATE pending_mail SET due_at = ?2, hold = 'summary' WHERE user_id = ?0`
	}
	_, err := s.p.DB.ExecContext(ctx, `
		INSERT INTO notification_settings SELECT id, ?1 FROM users WHERE id = ?0 ON CONFLICT (user_id) DO UPDATE SET mail = excluded.mail;`+waiting,
		userID, mode, nextDigest(time.Now()))
	return err
}

// Watched is a repository that a person watches in full or ignores.
type Watched struct {
	ID    int64
	Name  string // "owner/name"
	Level models.WatchLevel
}

// Watches lists the actor's, by name.
func (s *Service) Watches(ctx context.Context, actor access.Actor, page paging.Page) (paging.List[Watched], error) {
	rows, err := db.Prepared[Watched](ctx, s.p.DB, `
		SELECT r.id, owner.slug || '/' || r.name AS name, w.level
		FROM repo_watches w JOIN repos r ON r.id = w.repo_id JOIN principals owner ON owner.id = r.owner_id
		WHERE w.user_id = ?0 AND `+access.ReadableBy("?0")+` ORDER BY owner.slug, r.name LIMIT ?1 OFFSET ?2`, actor.ID(), page.Fetch(), page.Offset())
	return paging.Cut(rows, page), err
}

// Place is a repository or an organization, as a thread.
type Place struct {
	Thread

	Name string
}

// LeftPlaces lists the repositories and organizations whose own notices the actor has unsubscribed from.
func (s *Service) LeftPlaces(ctx context.Context, actor access.Actor) ([]Place, error) {
	return db.Prepared[Place](ctx, s.p.DB, `
		WITH gone AS (SELECT thread_kind AS kind, thread_id AS id FROM thread_subscriptions WHERE user_id = ?0 AND NOT subscribed AND thread_kind <> 'issue')
		SELECT gone.*, slug::text AS name FROM gone JOIN principals USING (id) WHERE gone.kind = 'org'
		UNION ALL SELECT gone.*, owner.slug || '/' || r.name FROM gone JOIN repos r USING (id) JOIN principals owner ON owner.id = r.owner_id
		WHERE gone.kind = 'repo' AND `+access.ReadableBy("?0")+` ORDER BY name`, actor.ID())
}
