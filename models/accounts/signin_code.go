package accounts

import (
	"context"
	"fmt"
	"time"

	"forge/models"
	"forge/models/platform/db"
)

const codeStepLifetime = 10 * time.Minute

// CodeNeeded is SignIn's error when the password was right and the account has a second factor.
type CodeNeeded struct {
	Ticket string // for SignInByCode
}

func (*CodeNeeded) Error() string { return "Type the code from your authenticator app." }

// Unwrap makes it a plain refusal wherever the second step is not offered.
func (e *CodeNeeded) Unwrap() error { return models.Unauthenticated("%s", e.Error()) }

// SignInByCode finishes a sign-in with a code from the app or a recovery code, and returns a new session's secret.
func (s *Service) SignInByCode(ctx context.Context, ticket, code string, client Client) (session string, err error) {
	user, err := s.ticketUser(ctx, purposeCode, ticket, signInAgain())
	if err != nil {
		return "", err
	}
	finish := func(ctx context.Context, tx *db.Tx) error {
		if _, err := redeemTicket(ctx, tx, purposeCode, ticket); err != nil {
			return db.IfMissing(err, signInAgain())
		}
		right, err := s.spendCode(ctx, tx, user.ID, code)
		if err != nil {
			return err
		}
		if !right {
			return models.Unauthenticated("That code is wrong or was used already. Wait for the next one, or use a recovery code.").On("code")
		}
		session, err = startSession(ctx, tx, user.ID, client)
		return err
	}
	err = s.limitFailures(ctx, func() error { return s.p.DB.InTx(ctx, finish) },
		failureQuota(fmt.Sprint("code-of:", user.ID), failuresPerAccount, "wrong codes"))
	return session, err
}

func signInAgain() *models.Error { return models.NotFound("That took too long. Sign in again.") }
