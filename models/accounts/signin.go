package accounts

import (
	"context"
	"encoding/hex"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/rate"
	"forge/models/secrets"
	"forge/models/text"
)

const (
	failuresPerAccount = 10
	failuresPerAddress = 50
	failureWindow      = 15 * time.Minute

	// LoginLinkLifetime is how long the link from NewLoginLink works.
	LoginLinkLifetime = 10 * time.Minute
)

// SignIn checks a user name or mail address with its password, and returns a new session's secret.
func (s *Service) SignIn(ctx context.Context, who, password string, client Client) (string, error) {
	if email, err := text.Email("login", who); err == nil {
		who = email
	}
	who = strings.ToLower(text.Name(who))
	// The count goes by what was typed: a count per user would tell which address is whose.
	quotas := []rate.Quota{
		{Key: "sign-in-from:" + client.Address, Max: failuresPerAddress, Window: failureWindow, What: "failed sign-ins"},
		{Key: "sign-in-as:" + hex.EncodeToString(secrets.Hash(who)), Max: failuresPerAccount, Window: failureWindow, What: "failed sign-ins"},
	}
	for _, quota := range quotas {
		if err := s.p.Rate.Take(ctx, quota); err != nil {
			return "", err
		}
	}
	user, err := s.checkPassword(ctx, who, password)
	if err != nil {
		return "", err
	}
	for _, quota := range quotas {
		s.p.Rate.GiveBack(ctx, quota)
	}
	actor, err := access.As(user, models.ScopeAdmin)
	if err != nil {
		return "", err
	}
	return startSession(ctx, s.p.DB, actor, client)
}

func (s *Service) checkPassword(ctx context.Context, who, password string) (*models.User, error) {
	user := new(models.User)
	if text.Storable(who) {
		// An address that nobody has verified signs in whoever claimed it first.
		found, err := models.Prepared[models.User](ctx, s.p.DB, `SELECT * FROM users WHERE deleted_at IS NULL AND id = coalesce(
			(SELECT id FROM principals WHERE slug = $1),
			(SELECT user_id FROM user_emails WHERE address = $1 ORDER BY verified_at NULLS LAST, created_at LIMIT 1))`, who)
		if err != nil {
			return nil, err
		}
		if len(found) > 0 {
			user = &found[0]
		}
	}
	matches, err := s.passwordMatches(ctx, password, user.PasswordHash)
	if err == nil && !matches {
		err = models.Unauthenticated("The name or the password is wrong.").On("password")
	}
	return user, err
}

// NewLoginLink returns a URL that signs a browser in as the actor, once.
func (s *Service) NewLoginLink(ctx context.Context, actor access.Actor) (string, error) {
	if err := actor.Need(models.ScopeAdmin); err != nil {
		return "", err
	}
	secret, err := issueTicket(ctx, s.p.DB, models.Ticket{Purpose: purposeLogin, UserID: actor.ID()}, LoginLinkLifetime)
	return s.p.Site.URL("/login/link/" + secret), err
}

// LoginLinkUser returns whom the secret of a link would sign in. It changes nothing.
func (s *Service) LoginLinkUser(ctx context.Context, secret string) (*models.User, error) {
	ticket, err := peekTicket(ctx, s.p.DB, purposeLogin, secret)
	if err != nil {
		return nil, models.IfMissing(err, spentLoginLink())
	}
	actor, err := access.AsUserID(ctx, s.p.DB, ticket.UserID, models.ScopeRead)
	return actor.User, err
}

// SignInByLink uses up the secret of a link, and returns a new session's secret.
func (s *Service) SignInByLink(ctx context.Context, secret string, client Client) (session string, err error) {
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *models.Tx) error {
		ticket, err := redeemTicket(ctx, tx, purposeLogin, secret)
		if err != nil {
			return models.IfMissing(err, spentLoginLink())
		}
		actor, err := access.AsUserID(ctx, tx, ticket.UserID, models.ScopeAdmin)
		if err != nil {
			return err
		}
		session, err = startSession(ctx, tx, actor, client)
		return err
	})
	return session, err
}

func spentLoginLink() *models.Error {
	return models.NotFound("This sign-in link was used already or has expired. Get a new one with \"ssh forge login\".")
}
