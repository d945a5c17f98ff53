package accounts

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base32"
	"net/url"
	"strings"
	"time"

	"github.com/pquerna/otp/totp"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/secrets"
)

const (
	totpPurpose       = "totp"
	totpPeriod        = 30 // seconds
	totpSecretLength  = 32 // in base32, which is 160 bits
	recoveryCodeCount = 10
)

type TwoFactor struct {
	Enabled       bool
	RecoveryCodes int // how many are unused
}

// NewTOTPSecret returns a secret for EnableTOTP. It is not stored until EnableTOTP succeeds.
func NewTOTPSecret() string { return (rand.Text() + rand.Text())[:totpSecretLength] }

// TOTPLink returns the otpauth URL that an authenticator app reads from a QR code.
func (s *Service) TOTPLink(user *models.User, secret string) string {
	return "otpauth://totp/Forge:" + url.PathEscape(user.Login+"@"+s.p.Site.Web.Hostname()) + "?issuer=Forge&secret=" + url.QueryEscape(secret)
}

func (s *Service) TwoFactor(ctx context.Context, actor access.Actor) (TwoFactor, error) {
	if err := actor.RequireScope(models.ScopeRead); err != nil {
		return TwoFactor{}, err
	}
	return twoFactorOf(ctx, s.p.DB, actor.ID())
}

// EnableTOTP turns the second factor on, and returns the recovery codes, which cannot be shown again. The code argument proves
// that the user's authenticator app has the secret.
func (s *Service) EnableTOTP(ctx context.Context, actor access.Actor, password, secret, code string) (recovery []string, err error) {
	if err := s.confirmPassword(ctx, actor, password); err != nil {
		return nil, err
	}
	if _, err := base32.StdEncoding.DecodeString(secret); err != nil || len(secret) != totpSecretLength {
		return nil, models.Invalid("The form did not arrive whole. Reload the page and scan the new picture.")
	}
	step := matchingStep(secret, code)
	if step == 0 {
		return nil, models.Invalid("That code is wrong. Type the six digits that the app shows now, and check its device's clock.").On("code")
	}
	err = s.changeOwnAccount(ctx, actor, func(ctx context.Context, tx *db.Tx, user *models.User) error {
		added, err := db.Changed(tx.ExecContext(ctx, `INSERT INTO totp_secrets VALUES (?, ?, ?) ON CONFLICT DO NOTHING`,
			user.ID, s.p.Keys.For(totpPurpose).Seal([]byte(secret)), step))
		if err != nil {
			return err
		}
		if !added {
			return models.Conflict("Two-factor sign-in is on already. To move it to another app, turn it off first.")
		}
		if recovery, err = replaceRecoveryCodes(ctx, tx, user.ID); err != nil {
			return err
		}
		return s.sendSecurityAlert(ctx, tx, user, "Two-factor sign-in was turned on")
	})
	return recovery, err
}

func (s *Service) DisableTOTP(ctx context.Context, actor access.Actor, password string) error {
	if err := s.confirmPassword(ctx, actor, password); err != nil {
		return err
	}
	return s.changeOwnAccount(ctx, actor, s.removeTOTP)
}

// NewRecoveryCodes replaces the actor's recovery codes and returns the new ones.
func (s *Service) NewRecoveryCodes(ctx context.Context, actor access.Actor, password string) (recovery []string, err error) {
	if err := s.confirmPassword(ctx, actor, password); err != nil {
		return nil, err
	}
	err = s.changeOwnAccount(ctx, actor, func(ctx context.Context, tx *db.Tx, user *models.User) error {
		recovery, err = replaceRecoveryCodes(ctx, tx, user.ID)
		return err
	})
	if db.Violates(err, "recovery_codes_user_id_fkey") {
		return nil, models.Conflict("Two-factor sign-in is off, so you need no recovery codes.")
	}
	return recovery, err
}

func (s *Service) removeTOTP(ctx context.Context, tx *db.Tx, user *models.User) error {
	removed, err := db.Changed(tx.ExecContext(ctx, `DELETE FROM totp_secrets WHERE user_id = ?`, user.ID))
	if err != nil || !removed {
		return err
	}
	return s.sendSecurityAlert(ctx, tx, user, "Two-factor sign-in was turned off")
}

func twoFactorOf(ctx context.Context, q db.Querier, userID int64) (state TwoFactor, err error) {
	err = q.NewRaw(`SELECT EXISTS (SELECT FROM totp_secrets WHERE user_id = ?0) AS enabled,
		(SELECT count(*) FROM recovery_codes WHERE user_id = ?0) AS recovery_codes`, userID).Scan(ctx, &state)
	return state, err
}

func replaceRecoveryCodes(ctx context.Context, tx *db.Tx, userID int64) ([]string, error) {
	_, err := tx.ExecContext(ctx, `DELETE FROM recovery_codes WHERE user_id = ?`, userID)
	codes := make([]string, recoveryCodeCount)
	for i := 0; err == nil && i < len(codes); i++ {
		codes[i] = secrets.NewCode()
		_, err = tx.ExecContext(ctx, `INSERT INTO recovery_codes VALUES (?, ?)`, userID, secrets.HashCode(codes[i]))
	}
	return codes, err
}

// consumeCode reports whether code is an unused recovery code or TOTP code, and marks it as used. It tries recovery
// codes first, because they work even if the TOTP secret can no longer be decrypted.
func (s *Service) consumeCode(ctx context.Context, tx *db.Tx, userID int64, code string) (bool, error) {
	spent, err := db.Changed(tx.ExecContext(ctx, `DELETE FROM recovery_codes WHERE user_id = ? AND hash = ?`, userID, secrets.HashCode(code)))
	if err != nil || spent {
		return spent, err
	}
	var sealed []byte
	if err := tx.QueryRowContext(ctx, `SELECT sealed FROM totp_secrets WHERE user_id = ?`, userID).Scan(&sealed); err != nil {
		return false, db.IfMissing(err, signInAgain())
	}
	secret, err := s.p.Keys.For(totpPurpose).Open(sealed)
	if err != nil {
		return false, err
	}
	step := matchingStep(string(secret), code)
	return db.Changed(tx.ExecContext(ctx, `UPDATE totp_secrets SET last_step = ?1 WHERE user_id = ?0 AND last_step < ?1`, userID, step))
}

// matchingStep returns the TOTP time step in which code is valid, or 0. It allows for a clock that is one step off.
func matchingStep(secret, code string) int64 {
	code = strings.Join(strings.Fields(code), "")
	now := time.Now().Unix() / totpPeriod
	for step := now + 1; step >= now-1; step-- {
		right, err := totp.GenerateCode(secret, time.Unix(step*totpPeriod, 0))
		if err == nil && subtle.ConstantTimeCompare([]byte(right), []byte(code)) == 1 {
			return step
		}
	}
	return 0
}

// DiscardSecondFactor turns off a second factor that can no longer be decrypted, and alerts its user by mail.
func (s *Service) DiscardSecondFactor(ctx context.Context, tx *db.Tx, _ access.SiteAdmin, userID int64) error {
	user := &models.User{ID: userID}
	if err := tx.NewSelect().Model(user).WherePK().Scan(ctx); err != nil {
		return err
	}
	return s.removeTOTP(ctx, tx, user)
}
