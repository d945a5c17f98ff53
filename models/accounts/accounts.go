// Package accounts creates, changes and deletes user accounts, and authenticates them by password, SSH key, token or session.
package accounts

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/orgs"
	"forge/models/platform"
	"forge/models/platform/admission"
	"forge/models/platform/db"
	"forge/models/platform/metrics"
	"forge/models/platform/rate"
	"forge/models/repos"
	"forge/models/repos/offboarding"
)

// SignupPolicy says who may sign up.
type SignupPolicy string

const (
	SignupInvite SignupPolicy = "invite" // with an invitation or a join code
	SignupOpen   SignupPolicy = "open"   // anyone
	SignupClosed SignupPolicy = "closed" // nobody: only the forge admin command makes accounts
)

// Config holds the settings that concern accounts.
type Config struct {
	Signup    SignupPolicy // empty means SignupInvite
	SignupOrg string       // under SignupOpen, the organization that new users join by default
}

type Service struct {
	p           *platform.Platform
	orgs        *orgs.Service
	repos       *repos.Service
	offboarding *offboarding.Service
	config      Config
	attempts    rate.Durable
	hashing     *admission.Pool // limits concurrent password hashing
	retries     *admission.Pool // queues attempts that follow several failures
	signups     metrics.Outcomes[outcome]
}

func New(p *platform.Platform, orgs *orgs.Service, repos *repos.Service, offboarding *offboarding.Service, config Config) *Service {
	return &Service{
		p: p, orgs: orgs, repos: repos, offboarding: offboarding, config: config,
		attempts: rate.NewDurable(p.Keys.For("rate counters")), hashing: newHashingPool(), retries: newRetryPool(),
		signups: metrics.NewOutcomes(p.Metrics, "forge_signups_total", "Steps of sign-ups.", reserved, completed, refused, failed, released),
	}
}

// Config returns the settings. The sign-up page uses them to choose its fields.
func (s *Service) Config() Config { return s.config }

// requireSelf guards changes to credentials and identity. It refuses an impersonating administrator, who could otherwise
// create a credential and keep using the account without entries in the audit log.
func requireSelf(actor access.Actor) error {
	if actor.Impersonator != nil {
		return models.Forbidden("Only %s can change that, not an administrator who views the site as them.", actor.User.Login)
	}
	return actor.RequireScope(models.ScopeAdmin)
}

// changeOwnAccount checks requireSelf, and then runs change in a transaction that has locked the actor's row.
func (s *Service) changeOwnAccount(ctx context.Context, actor access.Actor, change func(context.Context, *db.Tx, *models.User) error) error {
	if err := requireSelf(actor); err != nil {
		return err
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		user, err := lockUser(ctx, tx, actor.ID())
		if err != nil {
			return err
		}
		return change(ctx, tx, user)
	})
}

// lockUser locks and reloads a user's row. It returns an error if the account is deleted or suspended.
func lockUser(ctx context.Context, tx *db.Tx, id int64) (*models.User, error) {
	if _, err := tx.ExecContext(ctx, `SELECT FROM users WHERE id = ? FOR NO KEY UPDATE`, id); err != nil {
		return nil, err
	}
	actor, err := access.AsUserID(ctx, tx, id, models.ScopeAdmin)
	return actor.User, err
}

// lastUseResolution is how often a credential's time of last use is updated. It avoids a write on every request.
const lastUseResolution = 5 * time.Minute

// credentialUser is the result of a session or token lookup: the user's row, plus columns of the session or token.
type credentialUser struct {
	models.User `bun:",extend"`

	CredentialID int64
	LastUsedAt   time.Time
	ExpiresAt    time.Time
	Scope        models.Scope
	ViewedUserID int64
	InboxRead    bool
}

// recordLastUse updates a credential's time of last use. A failure is logged and does not fail the request.
func (s *Service) recordLastUse(ctx context.Context, table bun.Ident, id int64, lastUsed time.Time) {
	if time.Since(lastUsed) < lastUseResolution {
		return
	}
	if _, err := s.p.DB.ExecContext(ctx, `UPDATE ? SET last_used_at = now() WHERE id = ?`, table, id); err != nil {
		s.p.Log.WarnContext(ctx, "time of last use not stored", "table", table, "error", err)
	}
}
