// Package notify tells people of what concerns them: it routes events to their inboxes, and mails what is new there.
package notify

import (
	"context"
	"time"

	"forge/models"
	"forge/models/platform"
	"forge/models/platform/secrets"
)

// Config is the operator's settings.
type Config struct {
	UnsubscribeKey string // empty: derived from the installation's secret
}

// Service holds the operations.
type Service struct {
	p              *platform.Platform
	unsubscribeKey secrets.Key
}

// New returns the service.
func New(p *platform.Platform, config Config) *Service {
	keys := p.Keys
	if config.UnsubscribeKey != "" {
		keys = secrets.NewKeys(config.UnsubscribeKey)
	}
	return &Service{p: p, unsubscribeKey: keys.For("unsubscribe")}
}

// ThreadKind says what a thread is about.
type ThreadKind string

// The kinds.
const (
	IssueThread ThreadKind = "issue" // or a pull request
	RepoThread  ThreadKind = "repo"  // what is done to the repository itself
	OrgThread   ThreadKind = "org"   // one's membership
)

// Thread is what one row of an inbox, and one conversation of mails, is about.
type Thread struct {
	Kind ThreadKind `json:"kind"`
	ID   int64      `json:"id"` // of the issue, repository or organization
}

// ParseThread reads a thread from an address.
func ParseThread(kind string, id int64) (Thread, error) {
	switch known := ThreadKind(kind); {
	case known == IssueThread || known == RepoThread || known == OrgThread:
		return Thread{known, id}, nil
	case kind == string(models.KindPR):
		return Thread{IssueThread, id}, nil
	}
	return Thread{}, models.NotFound("%.30q is no kind of thread. Use issue, pr, repo or org.", kind)
}

// inboxLocks is the class of this package's advisory locks.
const inboxLocks = 0x6e6f7401

// Prune removes the record of mails that no limit counts any more, and counts that count nothing.
func (s *Service) Prune(ctx context.Context) error {
	_, err := s.p.DB.ExecContext(ctx, `
		DELETE FROM sent_mail WHERE sent_at < ?;
		DELETE FROM inbox_counts kept WHERE threads = 0 OR NOT EXISTS (SELECT FROM users WHERE id = kept.user_id)`,
		time.Now().Add(-max(time.Hour, time.Duration(s.p.Limits.ThreadMailSeconds)*time.Second)))
	return err
}
