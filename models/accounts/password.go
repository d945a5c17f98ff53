package accounts

import (
	"context"
	"fmt"
	"time"
	"unicode/utf8"

	"github.com/alexedwards/argon2id"
	"golang.org/x/text/unicode/norm"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/admission"
	"forge/models/platform/db"
	"forge/models/platform/rate"
	"forge/models/platform/secrets"
)

const (
	minPassword = 8
	maxPassword = 256
	// maxRunesPerLetter allows for a keyboard that sends a letter and its accents apart.
	maxRunesPerLetter = 4
)

// newHashingPool bounds the memory of hashing, which takes 19 MiB for each password. Visitors who sign in have two slots, one to an address.
func newHashingPool() *admission.Pool {
	return admission.NewPool("password checks", 10*time.Second, admission.Lane{Slots: 1, Share: 1}, admission.Lane{Slots: 2, Share: 1})
}

func (s *Service) hashNewPassword(ctx context.Context, password string) (string, error) {
	if length := utf8.RuneCountInString(password); length < minPassword || length > maxPassword {
		return "", models.Invalid("The password has %d characters; it needs %d to %d.", length, minPassword, maxPassword).On("password")
	}
	release, err := s.hashing.Enter(ctx)
	if err != nil {
		return "", err
	}
	defer release()
	return hashPassword(password)
}

// passwordMatches takes as long without a hash as with one, so the time tells nothing about an account.
func (s *Service) passwordMatches(ctx context.Context, password, hash string) (bool, error) {
	if utf8.RuneCountInString(password) > maxPassword*maxRunesPerLetter {
		return false, nil
	}
	release, err := s.hashing.Enter(ctx)
	if err != nil {
		return false, err
	}
	defer release()
	if hash == "" {
		_, err := hashPassword(password)
		return false, err
	}
	return argon2id.ComparePasswordAndHash(norm.NFC.String(password), hash)
}

// hashPassword normalizes first, because keyboards compose accents in different ways.
func hashPassword(password string) (string, error) {
	return argon2id.CreateHash(norm.NFC.String(password),
		&argon2id.Params{Memory: 19 * models.KiB, Iterations: 2, Parallelism: 1, SaltLength: 16, KeyLength: 32})
}

const (
	resetLifetime    = time.Hour
	resetsPerAddress = 30
)

// ChangePassword sets the actor's password, and signs out every browser but the one with this session.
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

// RequestReset mails a link to the verified address that was typed, or to that of the
// user name. It answers the same whether or not there is such an account.
func (s *Service) RequestReset(ctx context.Context, who string, client Client) error {
	who = normalizeLogin(who)
	if who == "" {
		return models.Invalid("Type your user name or mail address.").On("login")
	}
	from := rate.Quota{Key: "reset-from:" + rate.Origin(client.Address), Max: resetsPerAddress, Window: time.Hour, What: "password resets"}
	if err := s.attempts.TakeAll(ctx, s.p.DB, from, mailQuota("reset", who)); err != nil {
		return err
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		// The Email of the row is the address to write to.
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

// ResetLinkUser returns whose password the secret of a link would set. It changes nothing.
func (s *Service) ResetLinkUser(ctx context.Context, secret string) (*models.User, error) {
	return s.ticketUser(ctx, purposeReset, secret, spentResetLink())
}

// ResetPassword uses up the secret of a link, and signs out every browser. It signs
// none in, since the mailbox must not stand in for the second factor.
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
		// Whoever forgot a password has mostly used up their guesses at it.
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

// setPassword also voids every link and half-finished sign-in from before.
func (s *Service) setPassword(ctx context.Context, tx *db.Tx, user *models.User, hash, keptSession string) error {
	if _, err := tx.ExecContext(ctx, `
		UPDATE users SET password_hash = ?1 WHERE id = ?0;
		DELETE FROM sessions WHERE user_id = ?0 AND hash <> ?2;
		DELETE FROM tickets WHERE user_id = ?0 AND purpose <> ?3`, user.ID, hash, secrets.Hash(keptSession), purposeVerify); err != nil {
		return err
	}
	return s.sendSecurityAlert(ctx, tx, user, "The password was changed")
}

// confirmPassword asks for the password again, of an account that has one, before a change that a borrowed browser must not make.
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
