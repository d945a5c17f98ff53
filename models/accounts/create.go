package accounts

import (
	"context"
	"errors"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/accounts/sshkey"
	"forge/models/orgs"
	"forge/models/text"
)

// NewAccount is what every way of making an account needs.
type NewAccount struct {
	Login     string
	Email     string
	Password  string // optional: a key is enough
	Keys      []sshkey.Key
	CreateOrg string // the home organization to make, if any
}

// OperatorAccount is what Create needs. It names its home in CreateOrg or in Org.
type OperatorAccount struct {
	NewAccount

	Org   string // an organization that exists, to join as a member
	Admin bool
}

// applicant is a NewAccount that has been cleaned and checked.
type applicant struct {
	user     *models.User
	keys     []sshkey.Key
	verified bool
}

// home is a resolved organization, and the role that the new user takes in it.
type home struct {
	orgID int64
	role  models.OrgRole
}

// Create makes an account with a verified address, for whoever operates the server.
func (s *Service) Create(ctx context.Context, input OperatorAccount) (*models.User, error) {
	if (text.Name(input.CreateOrg) == "") == (text.Name(input.Org) == "") {
		return nil, models.Invalid("An account needs one home organization: name one to create, or one to join.").On("org")
	}
	applicant, err := s.screen(ctx, input.NewAccount)
	if err != nil {
		return nil, err
	}
	applicant.verified, applicant.user.Admin = true, input.Admin
	return applicant.user, s.p.DB.InTx(ctx, func(ctx context.Context, tx *models.Tx) error {
		home, err := resolveHome(ctx, tx, input.CreateOrg, input.Org)
		if err != nil {
			return err
		}
		return insertUser(ctx, tx, applicant, home)
	})
}

func (s *Service) screen(ctx context.Context, input NewAccount) (applicant, error) {
	user := &models.User{Login: text.Name(input.Login)}
	err := models.CheckName("login", user.Login)
	if err != nil {
		return applicant{}, err
	}
	if user.Email, err = text.Email("email", input.Email); err != nil {
		return applicant{}, err
	}
	if input.Password != "" {
		user.PasswordHash, err = s.hashNewPassword(ctx, input.Password)
	}
	return applicant{user: user, keys: input.Keys}, err
}

// resolveHome makes the organization named create, or else finds the one named join.
func resolveHome(ctx context.Context, tx *models.Tx, create, join string) (home, error) {
	if text.Name(create) != "" {
		org, err := orgs.Insert(ctx, tx, "org", create)
		if err != nil {
			return home{}, err
		}
		return home{org.ID, models.OrgOwner}, nil
	}
	org, err := access.ResolveOrg(ctx, tx, access.Actor{}, join)
	if err != nil {
		return home{}, err
	}
	return home{org.ID, models.OrgMember}, nil
}

// insertUser is the only function that inserts users.
func insertUser(ctx context.Context, tx *models.Tx, applicant applicant, home home) error {
	if home.orgID == 0 {
		return errors.New("a user cannot be inserted without a resolved home organization")
	}
	user := applicant.user
	user.OrganizationID = home.orgID
	if _, err := tx.NewInsert().Model(user).Exec(ctx); err != nil {
		return models.IfNameTaken(err, "login", user.Login)
	}
	if err := orgs.Admit(ctx, tx, home.orgID, user.ID, home.role); err != nil {
		return err
	}
	email := &models.UserEmail{UserID: user.ID, Address: user.Email}
	if applicant.verified {
		email.VerifiedAt = time.Now()
	}
	_, err := tx.NewInsert().Model(email).Exec(ctx)
	if models.Violates(err, "user_emails_verified") {
		return models.Conflict("The address %s belongs to another account.", user.Email).On("email")
	}
	if err != nil {
		return err
	}
	_, err = insertKeys(ctx, tx, user.ID, "", applicant.keys)
	return err
}
