package accounts

import (
	"context"
	"strings"
	"time"

	"forge/models"
	"forge/models/orgs"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/rate"
	"forge/models/platform/text"
)

// SignUpRequest is the input of SignUp, from the web or over SSH. At most one of CreateOrg, JoinCode and Invitation may be set.
type SignUpRequest struct {
	NewAccount

	JoinCode   string
	Invitation string // the token of a mailed invitation, whose address takes the place of Email
	SetupCode  string // makes the first account, which administers the site
	From       string // the client's network address
}

// SignUpResult is the result of a sign-up.
type SignUpResult struct {
	Login   string
	Email   string
	Waiting bool // true until the mailed link is followed; if false, the account exists
}

// SignUp creates an account if the sign-up policy allows it. If the address must be confirmed first, it only makes a
// reservation, which ConfirmSignUp completes.
func (s *Service) SignUp(ctx context.Context, input SignUpRequest) (SignUpResult, error) {
	input.CreateOrg, input.JoinCode = text.Name(input.CreateOrg), strings.TrimSpace(input.JoinCode)
	input.Invitation, input.SetupCode = strings.TrimSpace(input.Invitation), strings.TrimSpace(input.SetupCode)
	receipt, err := s.signUp(ctx, input)
	step := completed
	if receipt.Waiting {
		step = reserved
	}
	s.logSignUp(ctx, step, input.Login, err)
	return receipt, err
}

func (s *Service) signUp(ctx context.Context, input SignUpRequest) (SignUpResult, error) {
	if err := s.checkSignUpAllowed(ctx, input); err != nil {
		return SignUpResult{}, err
	}
	if input.Invitation != "" {
		invitation, err := s.Invitation(ctx, input.Invitation)
		if err != nil {
			return SignUpResult{}, err
		}
		input.Email = invitation.Email
	}
	applicant, err := s.validate(ctx, input.NewAccount)
	if err != nil {
		return SignUpResult{}, err
	}
	applicant.user.Admin = input.SetupCode != ""
	applicant.verified = input.SetupCode != "" || input.Invitation != ""
	receipt := SignUpResult{Login: applicant.user.Login, Email: applicant.user.Email, Waiting: !applicant.verified && s.p.Mail.HasSMTP()}
	earlier, err := s.earlierReservation(ctx, input, applicant)
	if err != nil {
		return SignUpResult{}, err
	}
	refusal := s.reserveOrCreate(ctx, input, applicant, earlier, receipt.Waiting)
	if refusal != nil && receipt.Waiting && earlier == 0 {
		// After a double click, the conflict may be with the reservation that the first click has just made.
		earlier, err = s.earlierReservation(ctx, input, applicant)
		if err == nil && earlier != 0 {
			refusal = s.reserveOrCreate(ctx, input, applicant, earlier, true)
		}
	}
	return receipt, refusal
}

// reserveOrCreate deletes the earlier reservation, if any. It then makes a new one if wait is true, or else creates the account.
func (s *Service) reserveOrCreate(ctx context.Context, input SignUpRequest, applicant applicant, earlier int64, wait bool) error {
	login := applicant.user.Login
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		// The lock serializes sign-ups for one name. If two replace the same reservation, the second then sees the first's new row.
		if _, err := tx.ExecContext(ctx, `
			SELECT pg_advisory_xact_lock(2, hashtext(lower(?)));
			DELETE FROM signups WHERE id = ?`, login, earlier); err != nil {
			return err
		}
		home, err := s.resolveHome(ctx, tx, input)
		switch {
		case err != nil:
			return err
		case strings.EqualFold(home.newOrg, login):
			return models.Conflict("You and your organization cannot both be called %q. Try %[1]s-org for it.", home.newOrg).On("org")
		case wait:
			return s.reserve(ctx, tx, earlier, applicant, home)
		}
		_, err = s.createAccount(ctx, tx, applicant, home)
		return err
	})
}

// Invitation returns the open invitation with this token, for the sign-up page. It does not use the invitation up.
func (s *Service) Invitation(ctx context.Context, token string) (invitation *models.Invitation, err error) {
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		invitation, err = orgs.LockInvitation(ctx, tx, token)
		return err
	})
	return invitation, err
}

// signUpQuota limits sign-up attempts per network address, which also limits guessing of join codes and the setup code.
func (s *Service) signUpQuota(from string) rate.Quota {
	return rate.Quota{Key: "sign-up-from:" + rate.AddressKey(from), Max: s.p.Limits.SignupsPerHour, Window: time.Hour, What: "attempts to sign up"}
}

func (s *Service) checkSignUpAllowed(ctx context.Context, input SignUpRequest) error {
	if err := s.attempts.TakeAll(ctx, s.p.DB, s.signUpQuota(input.From)); err != nil {
		return err
	}
	first, invited := input.SetupCode != "", input.JoinCode != "" || input.Invitation != ""
	needsSetup, err := s.NeedsSetup(ctx)
	switch {
	case err != nil:
		return err
	case needsSetup && !first:
		return models.Forbidden("The first account needs the setup code, which the server printed when it started.").On("setup_code")
	case !first && s.config.Signup == SignupClosed:
		return models.Forbidden("Sign-up is closed here. Ask an administrator of this site for an account.")
	case !first && !invited && s.config.Signup != SignupOpen:
		return models.Forbidden("Sign-up here is by invitation. Ask an owner of your organization for an invitation or a join code.").On("join")
	case invited && input.CreateOrg != "", input.JoinCode != "" && input.Invitation != "":
		return models.Invalid("An account has one home organization. Either join one or create one; you can add others later.").On("org")
	case input.CreateOrg == "" && first:
		return models.Invalid("An account needs a home organization. Name one to create.").On("org")
	case input.CreateOrg == "" && !invited && s.config.SignupOrg == "":
		return models.Invalid("An account needs a home organization. Name one to create, or give a join code.").On("org")
	case input.Password == "" && len(input.Keys) == 0:
		return models.Invalid("A password is required.").On("password")
	}
	return nil
}

// resolveHome works out the new user's home organization. It consumes the setup code or the invitation, if there is one.
func (s *Service) resolveHome(ctx context.Context, tx *db.Tx, input SignUpRequest) (home, error) {
	switch {
	case input.SetupCode != "":
		if err := consumeSetupCode(ctx, tx, input.SetupCode); err != nil {
			return home{}, err
		}
	case input.JoinCode != "":
		return homeOfJoinCode(ctx, tx, input.JoinCode)
	case input.Invitation != "":
		invitation, err := orgs.LockInvitation(ctx, tx, input.Invitation)
		if err != nil {
			return home{}, err
		}
		return home{orgID: invitation.OrgID, role: invitation.Role, how: "by invitation"}, orgs.CloseInvitation(ctx, tx, invitation.ID)
	}
	home, err := namedHome(ctx, tx, input.CreateOrg, s.config.SignupOrg, byOpenSignup)
	if errs.Is(err, models.CodeNotFound) {
		err = models.Conflict("%s, which newcomers join here, does not exist. Name an organization to create, or tell an administrator.", s.config.SignupOrg).On("org")
	}
	return home, err
}

const byOpenSignup = "by open sign-up"
