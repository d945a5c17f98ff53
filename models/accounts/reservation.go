package accounts

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/orgs"
	"forge/models/platform/db"
	"forge/models/platform/secrets"
	"forge/models/platform/sshkey"
)

const reservedFor = time.Hour

// reservation is a sign-up that is waiting for its mail address to be confirmed. Until it expires, it reserves the user name.
// It also reserves either the new organization's name or one use of the join code.
type reservation struct {
	bun.BaseModel `bun:"table:signups,alias:signup"`

	ID           int64  `bun:",pk,autoincrement"`
	Hash         []byte `bun:",nullzero"`
	Login        string
	Email        string
	PasswordHash string
	Keys         string
	NewOrg       string `bun:",nullzero"`
	OrgID        int64  `bun:",nullzero"`
	JoinCodeID   int64  `bun:",nullzero"`
	Role         models.OrgRole
	ExpiresAt    time.Time
}

// earlierReservation returns the id of a reservation that the same applicant made before, or 0. It requires the same password
// or key. Matching by address alone would let anyone replace the password of someone else's sign-up.
func (s *Service) earlierReservation(ctx context.Context, input SignUpRequest, applicant applicant) (int64, error) {
	var candidates []reservation
	err := s.p.DB.NewSelect().Model(&candidates).Where("expires_at > now()").
		Where("login = ? OR email = ?", applicant.user.Login, applicant.user.Email).
		OrderExpr("login = ? DESC, id DESC", applicant.user.Login).Limit(2).Scan(ctx)
	if err != nil {
		return 0, err
	}
	for _, candidate := range candidates {
		own := candidate.Keys != "" && candidate.Keys == authorizedKeys(applicant.keys)
		if !own && input.Password != "" {
			if own, err = s.passwordMatches(ctx, input.Password, candidate.PasswordHash); err != nil {
				return 0, err
			}
		}
		if own {
			return candidate.ID, nil
		}
	}
	return 0, nil
}

// homeOfJoinCode returns the organization and role that a join code grants. It refuses a code whose remaining uses are all reserved.
func homeOfJoinCode(ctx context.Context, tx *db.Tx, typed string) (home, error) {
	code, err := orgs.LockJoinCode(ctx, tx, typed)
	if err != nil {
		return home{}, err
	}
	held, err := tx.NewSelect().Model((*reservation)(nil)).Where("join_code_id = ? AND expires_at > now()", code.ID).Count(ctx)
	if err == nil && code.MaxUses > 0 && int(held) >= code.MaxUses-code.Uses {
		err = models.Forbidden("That join code is used up, by sign-ups that wait for confirmation. Try again in an hour, or ask an owner for a new one.").On("join")
	}
	return home{orgID: code.OrgID, joinCodeID: code.ID, role: code.Role}, err
}

// reserve stores a reservation and mails its confirmation link. id is the id of an earlier reservation to reuse, or 0.
func (s *Service) reserve(ctx context.Context, tx *db.Tx, id int64, applicant applicant, home home) error {
	row := &reservation{
		ID: id, Login: applicant.user.Login, Email: applicant.user.Email, PasswordHash: applicant.user.PasswordHash,
		Keys: authorizedKeys(applicant.keys), ExpiresAt: time.Now().Add(reservedFor),
		NewOrg: home.newOrg, OrgID: home.orgID, JoinCodeID: home.joinCodeID, Role: home.role,
	}
	if err := checkAvailable(ctx, tx, applicant, home); err != nil {
		return err
	}
	if err := s.attempts.TakeAll(ctx, tx, mailQuota("sign-up", row.Email)); err != nil {
		return err
	}
	if _, err := tx.NewInsert().Model(row).Exec(ctx); err != nil {
		return err
	}
	// An address that already has an account is reserved like any other. Only the mail differs, so the response reveals nothing.
	known, err := tx.NewSelect().Model((*models.UserEmail)(nil)).Where("address = ? AND verified_at IS NOT NULL", row.Email).Exists(ctx)
	if err != nil {
		return err
	}
	if known {
		return s.p.Mail.Queue(ctx, tx, s.knownAddressMail(row.Email))
	}
	// The secret is derived from the id and not random, so that after a repeated sign-up the links in both mails work.
	secret := s.p.Keys.For("sign-up").Sign(fmt.Sprint(row.ID, " ", strings.ToLower(row.Email)))[:32]
	if _, err := tx.NewUpdate().Model(row).Set("hash = ?", secrets.Hash(secret)).WherePK().Exec(ctx); err != nil {
		return err
	}
	return s.p.Mail.Queue(ctx, tx, s.confirmationMail(row, secret))
}

// checkAvailable runs createAccount's checks in advance, so that the user does not hit a conflict after confirming the mail.
func checkAvailable(ctx context.Context, tx *db.Tx, applicant applicant, home home) error {
	if err := lockFreeName(ctx, tx, "login", applicant.user.Login); err != nil {
		return err
	}
	for _, key := range applicant.keys {
		used, err := tx.NewSelect().Model((*models.SSHKey)(nil)).Where("fingerprint = ?", key.Fingerprint).Exists(ctx)
		if err != nil {
			return err
		}
		if used {
			return sshkey.InUse(key.Fingerprint)
		}
	}
	if home.newOrg != "" {
		return lockFreeName(ctx, tx, "org", home.newOrg)
	}
	org, err := access.OrgByID(ctx, tx, access.Actor{}, home.orgID)
	if err == nil && org.Suspended() {
		return org.CheckWritable()
	}
	return err
}

func lockFreeName(ctx context.Context, tx *db.Tx, field, name string) error {
	_, err := tx.ExecContext(ctx, `SELECT lock_free_name(?)`, name)
	return db.IfNameTaken(err, field, name)
}

// DeleteExpiredSignUps deletes expired reservations. This is only cleanup: names are released at expiry, not here.
func (s *Service) DeleteExpiredSignUps(ctx context.Context) error {
	var logins []string
	err := s.p.DB.NewDelete().Model((*reservation)(nil)).Where("expires_at <= now()").Returning("login").Scan(ctx, &logins)
	for _, login := range logins {
		s.logSignUp(ctx, released, login, nil)
	}
	return err
}

func authorizedKeys(keys []sshkey.Key) string {
	var lines strings.Builder
	for _, key := range keys {
		lines.WriteString(key.Authorized + "\n")
	}
	return lines.String()
}

const liveReservation = "hash = ? AND expires_at > now()"

// PendingSignUp returns the sign-up that a confirmation link is for, without using the link up.
func (s *Service) PendingSignUp(ctx context.Context, secret string) (SignUpResult, error) {
	var row reservation
	err := s.p.DB.NewSelect().Model(&row).Where(liveReservation, secrets.Hash(secret)).Scan(ctx)
	return SignUpResult{Login: row.Login, Email: row.Email, Waiting: true}, db.IfMissing(err, spentConfirmation())
}

// ConfirmSignUp turns a reservation into an account, and returns a new session's secret. If it fails, the link still works.
func (s *Service) ConfirmSignUp(ctx context.Context, secret string, client Client) (session string, err error) {
	var row reservation
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		err := tx.NewDelete().Model(&row).Where(liveReservation, secrets.Hash(secret)).Returning("*").Scan(ctx)
		if err != nil {
			return db.IfMissing(err, spentConfirmation())
		}
		applicant := applicant{user: models.User{Login: row.Login, Email: row.Email, PasswordHash: row.PasswordHash}, verified: true}
		if row.Keys != "" {
			if applicant.keys, err = sshkey.Parse([]byte(row.Keys)); err != nil {
				return err
			}
		}
		user, err := s.createAccount(ctx, tx, applicant, home{row.NewOrg, row.OrgID, row.JoinCodeID, row.Role, byOpenSignup})
		if err != nil {
			return err
		}
		session, err = startSession(ctx, tx, user.ID, client)
		return err
	})
	s.logSignUp(ctx, completed, row.Login, err)
	return session, err
}

func spentConfirmation() *models.Error {
	return models.NotFound("This link was used already or has expired. Sign in if you have confirmed your account; otherwise sign up again.")
}
