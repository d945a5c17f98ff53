package accounts

import (
	"context"

	"forge/models"
	"forge/models/platform/db"
	"forge/models/platform/secrets"
	"forge/models/platform/sshkey"
)

const liveReservation = "hash = ? AND expires_at > now()"

// WaitingSignUp returns the sign-up that the secret of a mailed link would confirm. It changes nothing.
func (s *Service) WaitingSignUp(ctx context.Context, secret string) (Receipt, error) {
	var row reservation
	err := s.p.DB.NewSelect().Model(&row).Where(liveReservation, secrets.Hash(secret)).Scan(ctx)
	return Receipt{Login: row.Login, Email: row.Email, Waiting: true}, db.IfMissing(err, spentConfirmation())
}

// ConfirmSignUp consumes a reservation, makes the account, and returns a new session's secret.
// If it fails, the reservation stands and the link still works.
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
		user, err := s.admit(ctx, tx, applicant, home{row.NewOrg, row.OrgID, row.JoinCodeID, row.Role, byOpenSignup})
		if err != nil {
			return err
		}
		session, err = startSession(ctx, tx, user.ID, client)
		return err
	})
	s.report(ctx, completed, row.Login, err)
	return session, err
}

func spentConfirmation() *models.Error {
	return models.NotFound("This link was used already or has expired. Sign in if you have confirmed your account; otherwise sign up again.")
}
