package accounts

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/text"
)

// Application is what SignUp needs, from the page and over SSH alike.
type Application struct {
	NewAccount

	SetupCode string // makes the first account, which administers the site
}

// SignUp makes an account for whoever asks, as far as the policy allows.
func (s *Service) SignUp(ctx context.Context, input Application) (*models.User, error) {
	first := strings.TrimSpace(input.SetupCode) != ""
	if err := s.mayApply(ctx, input, first); err != nil {
		return nil, err
	}
	applicant, err := s.screen(ctx, input.NewAccount)
	if err != nil {
		return nil, err
	}
	applicant.verified, applicant.user.Admin = first, first
	return applicant.user, s.p.DB.InTx(ctx, func(ctx context.Context, tx *models.Tx) error {
		if first {
			if err := consumeSetupCode(ctx, tx, input.SetupCode); err != nil {
				return err
			}
		}
		home, err := resolveHome(ctx, tx, input.CreateOrg, s.config.SignupOrg)
		if err != nil {
			return err
		}
		return insertUser(ctx, tx, applicant, home)
	})
}

func (s *Service) mayApply(ctx context.Context, input Application, first bool) error {
	needsSetup, err := s.NeedsSetup(ctx)
	switch {
	case err != nil:
		return err
	case needsSetup && !first:
		return models.Forbidden("The first account needs the setup code, which the server printed when it started.").On("setup_code")
	case !first && s.config.Signup == SignupClosed:
		return models.Forbidden("Sign-up is closed here. Ask an administrator of this site for an account.")
	case !first && s.config.Signup != SignupOpen:
		return models.Forbidden("Sign-up here is by invitation. Ask an administrator of this site for an account.")
	case text.Name(input.CreateOrg) == "" && (first || s.config.SignupOrg == ""):
		return models.Invalid("An account needs a home organization. Name one to create.").On("org")
	case input.Password == "" && len(input.Keys) == 0:
		return models.Invalid("A password is required.").On("password")
	}
	return nil
}
