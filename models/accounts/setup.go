package accounts

import (
	"context"

	"forge/models"
	"forge/models/platform/db"
	"forge/models/platform/secrets"
)

// NeedsSetup reports whether there is no account yet, other than the sample accounts of forge demo.
func (s *Service) NeedsSetup(ctx context.Context) (bool, error) { return needsSetup(ctx, s.p.DB) }

// NewSetupCode returns a code with which the first account can sign up, or "" if the site is set up. Codes issued before a
// restart, or by other nodes, stay valid until the first account exists.
func (s *Service) NewSetupCode(ctx context.Context) (string, error) {
	if needed, err := s.NeedsSetup(ctx); err != nil || !needed {
		return "", err
	}
	code := secrets.NewCode()
	_, err := s.p.DB.NewInsert().Model(&models.Ticket{Hash: secrets.HashCode(code), Purpose: purposeSetup}).Exec(ctx)
	return code, err
}

// CheckSetupCode returns an error if SignUp would refuse the code. from is the client's network address, and a wrong code
// counts against its sign-up limit.
func (s *Service) CheckSetupCode(ctx context.Context, code, from string) error {
	return s.limitFailures(ctx, func() error { return checkSetupCode(ctx, s.p.DB, code) }, s.signUpQuota(from))
}

func consumeSetupCode(ctx context.Context, tx *db.Tx, code string) error {
	// If two people have a valid code, the second waits for this lock and then finds that the site is set up.
	if _, err := tx.ExecContext(ctx, `LOCK TABLE users IN SHARE ROW EXCLUSIVE MODE`); err != nil {
		return err
	}
	if err := checkSetupCode(ctx, tx, code); err != nil {
		return err
	}
	_, err := tx.NewDelete().Model((*models.Ticket)(nil)).Where("purpose = ?", purposeSetup).Exec(ctx)
	return err
}

func checkSetupCode(ctx context.Context, q db.Querier, code string) error {
	needed, err := needsSetup(ctx, q)
	if err != nil {
		return err
	}
	if !needed {
		return models.Conflict("This site is set up already, so the setup code no longer works.").On("setup_code")
	}
	known, err := q.NewSelect().Table("tickets").Where("hash = ? AND purpose = ?", secrets.HashCode(code), purposeSetup).Exists(ctx)
	if err == nil && !known {
		return models.Forbidden("That setup code is wrong. Copy it from what the server printed when it started.").On("setup_code")
	}
	return err
}

func needsSetup(ctx context.Context, q db.Querier) (bool, error) {
	exists, err := q.NewSelect().Model((*models.User)(nil)).Where("NOT sample").Exists(ctx)
	return !exists, err
}
