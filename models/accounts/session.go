package accounts

import (
	"context"
	"fmt"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/secrets"
	"forge/models/text"
)

// SessionLifetime is how long a browser stays signed in.
const SessionLifetime = 90 * 24 * time.Hour

// Client describes the browser that signs in.
type Client struct {
	Address   string
	UserAgent string
}

func startSession(ctx context.Context, q models.Querier, actor access.Actor, client Client) (string, error) {
	secret := secrets.NewToken()
	_, err := q.NewInsert().Model(&models.Session{
		UserID: actor.ID(), Hash: secrets.Hash(secret), ExpiresAt: time.Now().Add(SessionLifetime), LastUsedAt: time.Now(),
		Address: client.Address, UserAgent: fmt.Sprintf("%.300s", text.ForRow(strings.ToValidUTF8(client.UserAgent, ""))),
	}).Exec(ctx)
	return secret, err
}

// SessionActor returns who a browser is. An unknown or expired secret is CodeUnauthenticated.
func (s *Service) SessionActor(ctx context.Context, secret string) (access.Actor, error) {
	holder, err := models.PreparedOne[holder](ctx, s.p.DB, `
		SELECT u.*, s.id AS credential_id, s.last_used_at FROM sessions s JOIN users u ON u.id = s.user_id
		WHERE s.hash = $1 AND s.expires_at > now()`, secrets.Hash(secret))
	if err != nil {
		return access.Actor{}, models.IfMissing(err, models.Unauthenticated("Your session has ended. Sign in again."))
	}
	s.noteUse(ctx, "sessions", holder.CredentialID, holder.LastUsedAt)
	return access.As(&holder.User, models.ScopeAdmin)
}

// SignOut ends the session with this secret.
func (s *Service) SignOut(ctx context.Context, secret string) error {
	_, err := s.p.DB.NewDelete().Model((*models.Session)(nil)).Where("hash = ?", secrets.Hash(secret)).Exec(ctx)
	return err
}
