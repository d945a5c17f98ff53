package accounts

import (
	"context"
	"fmt"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/rate"
	"forge/models/platform/secrets"
)

const (
	resetLifetime    = time.Hour
	resetsPerAddress = 30
)

// ChangePassword sets the actor's password, and ends all of their sessions except the given one.
func (s *Service) ChangePassword(ctx context.Context, actor access.Actor, session, current, password string) error {
	if err := s.confirmPassword(ctx, actor, current); err != nil {
		return err
	}
	hash, err := s.hashNewPassword(ctx, password)
	if err != nil {
		return err
	}
	return s.changeOwnAccount(ctx, actor, func(ctx context.Context, tx *db.Tx, user *models.User) error {
		return s.setPassword(ctx, tx, user, hash, session)
	})
}

// RequestReset mails a password reset link. who is a verified address or a user name. The result is the same whether or
// not the account exists.
func (s *Service) RequestReset(ctx context.Context, who string, client Client) error {
	who = normalizeLogin(who)
	if who == "" {
		return models.Invalid("Type your user name or mail address.").On("login")
	}
	from := rate.Quota{Key: "reset-from:" + rate.AddressKey(client.Address), Max: resetsPerAddress, Window: time.Hour, What: "password resets"}
	if err := s.attempts.TakeAll(ctx, s.p.DB, from, mailQuota("reset", who)); err != nil {
		return err
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		// The query returns the mail's recipient in User.Email. If who is a user name, it prefers the primary address.
		var found []models.User
		err := tx.NewRaw(`
			SELECT u.id, u.login, u.name, e.address AS email FROM user_emails e JOIN users u ON u.id = e.user_id
			WHERE e.verified_at IS NOT NULL AND u.suspended_at IS NULL
				AND (e.address = ?0 OR e.user_id = (SELECT id FROM principals WHERE slug = ?0))
			ORDER BY e.address = u.email DESC LIMIT 1`, who).Scan(ctx, &found)
		if err != nil || len(found) == 0 {
			return err
		}
		user := &found[0]
		link, err := s.newResetLink(ctx, tx, user.ID, user.Email)
		if err != nil {
			return err
		}
		return s.p.Mail.Queue(ctx, tx, resetMail(user, user.Email, link))
	})
}

// ResetLinkUser returns the user that a reset link is for, without using the link up.
func (s *Service) ResetLinkUser(ctx context.Context, secret string) (*models.User, error) {
	return s.ticketUser(ctx, purposeReset, secret, spentResetLink())
}

// ResetPassword redeems a reset link, sets the password and ends all of the user's sessions. It does not sign the user
// in, because access to the mailbox must not bypass the second factor.
func (s *Service) ResetPassword(ctx context.Context, secret, password string) error {
	owner, err := s.ResetLinkUser(ctx, secret)
	if err != nil {
		return err
	}
	hash, err := s.hashNewPassword(ctx, password)
	if err != nil {
		return err
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		user, err := lockUser(ctx, tx, owner.ID)
		if err != nil {
			return err
		}
		if _, err := redeemTicket(ctx, tx, purposeReset, secret); err != nil {
			return db.IfMissing(err, spentResetLink())
		}
		addresses, err := verifiedAddresses(ctx, tx, user.ID)
		if err != nil {
			return err
		}
		// A user who forgot their password has often hit the limit on failed sign-ins, so clear that count too.
		for _, who := range append(addresses, user.Login) {
			if err := s.attempts.Clear(ctx, tx, signInQuota(who)); err != nil {
				return err
			}
		}
		return s.setPassword(ctx, tx, user, hash, "")
	})
}

func (s *Service) newResetLink(ctx context.Context, tx *db.Tx, userID int64, sentTo string) (string, error) {
	secret, err := issueTicket(ctx, tx, models.Ticket{Purpose: purposeReset, UserID: userID, Subject: sentTo}, resetLifetime)
	return s.p.Site.URL("/password/reset/" + secret), err
}

// setPassword stores the hash, and ends all sessions but keptSession. It also invalidates reset links, sign-in links and
// sign-ins that are waiting for a second factor.
func (s *Service) setPassword(ctx context.Context, tx *db.Tx, user *models.User, hash, keptSession string) error {
	if _, err := tx.ExecContext(ctx, `
		UPDATE users SET password_hash = ?1 WHERE id = ?0;
		DELETE FROM sessions WHERE user_id = ?0 AND hash <> ?2;
		DELETE FROM tickets WHERE user_id = ?0 AND purpose <> ?3`, user.ID, hash, secrets.Hash(keptSession), purposeVerify); err != nil {
		return err
	}
	return s.sendSecurityAlert(ctx, tx, user, "The password was changed")
}

// confirmPassword checks the current password before a sensitive change, in case someone else is using the user's
// browser. An account without a password passes.
func (s *Service) confirmPassword(ctx context.Context, actor access.Actor, password string) error {
	if err := requireSelf(actor); err != nil || actor.User.PasswordHash == "" {
		return err
	}
	return s.limitFailures(ctx, func() error {
		matches, err := s.passwordMatches(ctx, password, actor.User.PasswordHash)
		if err == nil && !matches {
			err = models.Invalid("That is not your current password.").On("current_password")
		}
		return err
	}, failureQuota(fmt.Sprint("password-of:", actor.ID()), failuresPerAccount, "wrong passwords"))
}

func spentResetLink() *models.Error {
	return models.NotFound("This link was used already or has expired. Ask for a new one.")
}
