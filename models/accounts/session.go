package accounts

import (
	"context"
	"fmt"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/secrets"
	"forge/models/platform/text"
)

const SessionLifetime = 90 * 24 * time.Hour

const sessionsListed = 100

// Client describes the browser that signs in.
type Client struct {
	Address   string
	UserAgent string
}

// SessionInfo is a session in the list that its user sees.
type SessionInfo struct {
	models.Session `bun:",extend"`

	Current bool
}

func startSession(ctx context.Context, q db.Querier, userID int64, client Client) (string, error) {
	secret := secrets.NewToken()
	_, err := q.NewInsert().Model(&models.Session{
		UserID: userID, Hash: secrets.Hash(secret), ExpiresAt: time.Now().Add(SessionLifetime), LastUsedAt: time.Now(),
		Address: client.Address, UserAgent: fmt.Sprintf("%.300s", text.ForRow(strings.ToValidUTF8(client.UserAgent, ""))),
	}).Exec(ctx)
	return secret, err
}

// SessionUser is the result of looking up a session.
type SessionUser struct {
	access.Actor

	// InboxRead is set if the user has nothing unread in any repository. Every page shows that in its top bar, and a separate
	// query for it takes a seventh of a page's time. If it is false, ask Notify.HasUnread, which checks access.
	InboxRead bool
}

// SessionUser looks up a session cookie's secret. An unknown or expired secret gives CodeUnauthenticated.
func (s *Service) SessionUser(ctx context.Context, secret string) (SessionUser, error) {
	found, err := db.PreparedOne[credentialUser](ctx, s.p.DB, `
		SELECT `+models.UserColumns+`, s.id AS credential_id, s.last_used_at, s.viewed_user_id, s.viewed_scope AS scope,
			NOT EXISTS (SELECT FROM inbox_counts WHERE user_id = u.id AND unread > 0) AS inbox_read
		FROM sessions s JOIN users u ON u.id = s.user_id WHERE s.hash = ?0 AND s.expires_at > now()`, secrets.Hash(secret))
	if err != nil {
		return SessionUser{}, db.IfMissing(err, models.Unauthenticated("Your session has ended. Sign in again."))
	}
	s.recordLastUse(ctx, "sessions", found.CredentialID, found.LastUsedAt)
	actor, err := access.AsUser(&found.User, models.ScopeAdmin)
	if err != nil || found.ViewedUserID == 0 || !found.Admin {
		return SessionUser{actor, found.InboxRead}, err
	}
	viewed, err := access.AsUserID(ctx, s.p.DB, found.ViewedUserID, found.Scope)
	viewed.Impersonator = actor.User
	return SessionUser{Actor: viewed}, err
}

func (s *Service) SignOut(ctx context.Context, secret string) error {
	_, err := s.p.DB.NewDelete().Model((*models.Session)(nil)).Where("hash = ?", secrets.Hash(secret)).Exec(ctx)
	return err
}

// Sessions lists the actor's sessions: first the given one, and then the others by last use.
func (s *Service) Sessions(ctx context.Context, actor access.Actor, session string) (browsers []SessionInfo, err error) {
	if err := actor.RequireScope(models.ScopeRead); err != nil {
		return nil, err
	}
	err = s.p.DB.NewRaw(`SELECT *, hash = ? AS current FROM sessions WHERE user_id = ? AND expires_at > now()
		ORDER BY current DESC, last_used_at DESC LIMIT ?`, secrets.Hash(session), actor.ID(), sessionsListed).Scan(ctx, &browsers)
	return browsers, err
}

func (s *Service) EndSession(ctx context.Context, actor access.Actor, id int64) error {
	return s.endSessions(ctx, actor, "id = ?", id)
}

// SignOutOthers ends all of the actor's sessions except the given one.
func (s *Service) SignOutOthers(ctx context.Context, actor access.Actor, session string) error {
	return s.endSessions(ctx, actor, "hash <> ?", secrets.Hash(session))
}

func (s *Service) endSessions(ctx context.Context, actor access.Actor, condition string, args ...any) error {
	if err := requireSelf(actor); err != nil {
		return err
	}
	_, err := s.p.DB.NewDelete().Model((*models.Session)(nil)).Where("user_id = ?", actor.ID()).Where(condition, args...).Exec(ctx)
	return err
}
