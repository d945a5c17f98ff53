// Package notify routes events to users' inboxes, and sends the notification mail.
//
// FanOut runs once per event. It stores the event as a notice, and adds or updates a row of notifications and of pending_mail
// for each recipient. ReleaseMail runs every second, and queues the pending mail that is due. A job then calls LoadMail and SendMail.
package notify

import (
	"context"
	"time"

	"forge/models"
	"forge/models/platform"
	"forge/models/platform/secrets"
)

type Config struct {
	UnsubscribeKey string // empty: derived from the installation's secret
}

type Service struct {
	p              *platform.Platform
	unsubscribeKey secrets.Key
}

func New(p *platform.Platform, config Config) *Service {
	keys := p.Keys
	if config.UnsubscribeKey != "" {
		keys = secrets.NewKeys(config.UnsubscribeKey)
	}
	return &Service{p: p, unsubscribeKey: keys.For("unsubscribe")}
}

type ThreadKind string

const (
	IssueThread ThreadKind = "issue" // or a pull request
	RepoThread  ThreadKind = "repo"  // changes to the repository itself
	OrgThread   ThreadKind = "org"   // the user's membership
)

// Thread is the subject of a notification. An inbox has one item per thread.
type Thread struct {
	Kind ThreadKind `json:"kind"`
	ID   int64      `json:"id"` // of the issue, repository or organization
}

func ParseThread(kind string, id int64) (Thread, error) {
	switch known := ThreadKind(kind); {
	case known == IssueThread || known == RepoThread || known == OrgThread:
		return Thread{known, id}, nil
	case kind == string(models.KindPR):
		return Thread{IssueThread, id}, nil
	}
	return Thread{}, models.NotFound("%.30q is no kind of thread. Use issue, pr, repo or org.", kind)
}

// Prune deletes sent_mail rows too old to affect a rate limit, and inbox counts that are zero or belong to deleted users.
func (s *Service) Prune(ctx context.Context) error {
	_, err := s.p.DB.ExecContext(ctx, `
		DELETE FROM sent_mail WHERE sent_at < ?;
		DELETE FROM inbox_counts c WHERE threads = 0 OR NOT EXISTS (SELECT FROM users WHERE id = c.user_id)`,
		time.Now().Add(-max(time.Hour, time.Duration(s.p.Limits.ThreadMailSeconds)*time.Second)))
	return err
}
