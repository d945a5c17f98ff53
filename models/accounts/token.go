package accounts

import (
	"cmp"
	"context"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/secrets"
	"forge/models/platform/text"
)

// TokenPrefix starts every token, so that people and secret scanners can recognise one.
const TokenPrefix = "forge_"

const (
	maxTokenName         = 100
	defaultTokenLifetime = "90d"
)

// NewToken is the input of CreateToken, before validation.
type NewToken struct {
	Name    string
	Scope   string // empty means write
	Expires string // in a format that text.Expiry parses; empty means 90 days
}

// CreateToken returns a new token and its secret, which is not stored and cannot be shown again.
func (s *Service) CreateToken(ctx context.Context, actor access.Actor, input NewToken) (token *models.Token, secret string, err error) {
	if err := requireSelf(actor); err != nil {
		return nil, "", err
	}
	secret = TokenPrefix + secrets.NewToken()
	token = &models.Token{UserID: actor.ID(), Hash: secrets.Hash(secret)}
	if token.Name, err = text.RequiredLine("name", input.Name, maxTokenName); err != nil {
		return nil, "", err
	}
	if token.Scope, err = models.ParseScope(cmp.Or(input.Scope, string(models.ScopeWrite))); err != nil {
		return nil, "", err
	}
	if token.ExpiresAt, err = text.Expiry("expires", cmp.Or(input.Expires, defaultTokenLifetime), time.Now()); err != nil {
		return nil, "", err
	}
	_, err = s.p.DB.NewInsert().Model(token).Exec(ctx)
	if db.Violates(err, "tokens_name") {
		return nil, "", models.Conflict("You have a token named %q already. Delete it, or choose another name.", token.Name).On("name")
	}
	return token, secret, err
}

// Tokens lists the actor's tokens, oldest first.
func (s *Service) Tokens(ctx context.Context, actor access.Actor) ([]models.Token, error) {
	if err := actor.RequireScope(models.ScopeAdmin); err != nil {
		return nil, err
	}
	var tokens []models.Token
	err := s.p.DB.NewSelect().Model(&tokens).Where("user_id = ?", actor.ID()).Order("id").Scan(ctx)
	return tokens, err
}

// DeleteToken revokes one of the actor's tokens, given by its id or else its name.
func (s *Service) DeleteToken(ctx context.Context, actor access.Actor, which string) (*models.Token, error) {
	if err := requireSelf(actor); err != nil {
		return nil, err
	}
	which, token := strings.TrimSpace(which), new(models.Token)
	err := s.p.DB.NewDelete().Model(token).Returning("*").Where(
		`id = (SELECT id FROM tokens WHERE user_id = ?0 AND (id::text = ?1 OR name = ?1) ORDER BY id::text = ?1 DESC LIMIT 1)`,
		actor.ID(), which).Scan(ctx)
	return token, db.IfMissing(err, models.NotFound("You have no token with the id or name %.100q. See \"token list\".", which))
}

// TokenActor returns the actor for a token, limited to the token's scope.
func (s *Service) TokenActor(ctx context.Context, secret string) (access.Actor, error) {
	found, err := db.PreparedOne[credentialUser](ctx, s.p.DB, `
		SELECT `+models.UserColumns+`, t.id AS credential_id, t.last_used_at, t.expires_at, t.scope
		FROM tokens t JOIN users u ON u.id = t.user_id WHERE t.hash = ?0`, secrets.Hash(secret))
	if err != nil {
		return access.Actor{}, db.IfMissing(err, models.Unauthenticated("That token is unknown or was deleted. %s", s.HowToGetToken()))
	}
	if !found.ExpiresAt.IsZero() && found.ExpiresAt.Before(time.Now()) {
		return access.Actor{}, models.Unauthenticated("That token expired on %s. %s", found.ExpiresAt.Format(time.DateOnly), s.HowToGetToken())
	}
	s.recordLastUse(ctx, "tokens", found.CredentialID, found.LastUsedAt)
	return access.AsUser(&found.User, found.Scope)
}

// BasicActor returns the actor for HTTP Basic credentials. The token may be in the password or in the user name.
func (s *Service) BasicActor(ctx context.Context, username, password string) (access.Actor, error) {
	for _, secret := range []string{password, username} {
		if strings.HasPrefix(strings.TrimSpace(secret), TokenPrefix) {
			return s.TokenActor(ctx, secret)
		}
	}
	return access.Actor{}, models.Unauthenticated("Use a token as the password; an account password does not work here. %s", s.HowToGetToken())
}

// HowToGetToken returns a sentence for error messages that says how to create a token.
func (s *Service) HowToGetToken() string {
	return "Make one with \"ssh forge token create NAME\" or at " + s.p.Site.URL("/settings/tokens")
}
