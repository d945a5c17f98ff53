package accounts

import (
	"context"
	"errors"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/orgs"
	"forge/models/platform/db"
	"forge/models/platform/sshkey"
	"forge/models/platform/text"
)

// NewAccount is the input that all ways of creating an account share.
type NewAccount struct {
	Login     string
	Email     string
	Password  string // may be empty if the user has an SSH key
	Keys      []sshkey.Key
	CreateOrg string // the name of a new organization to be the user's home, if any
}

// OperatorAccount is the input of Create. Exactly one of CreateOrg and Org must name the home organization.
type OperatorAccount struct {
	NewAccount

	Org    string // an existing organization to join as a member
	Admin  bool
	Sample bool // made by forge demo; a site with only such accounts still needs setup
}

// applicant is a NewAccount that has been validated, with its password hashed.
type applicant struct {
	user     models.User
	keys     []sshkey.Key
	verified bool
}

// home is the organization that a new user will join, and their role in it.
type home struct {
	newOrg     string // the name of an organization to create, or
	orgID      int64  // the id of an existing one
	joinCodeID int64
	role       models.OrgRole
	how        string // for the audit log: "with a join code"
}

// Create makes an account with a verified address. It is for the server's operator, so it skips the sign-up policy.
func (s *Service) Create(ctx context.Context, input OperatorAccount) (user *models.User, err error) {
	if (text.Name(input.CreateOrg) == "") == (text.Name(input.Org) == "") {
		return nil, models.Invalid("An account needs one home organization: name one to create, or one to join.").On("org")
	}
	applicant, err := s.validate(ctx, input.NewAccount)
	if err != nil {
		return nil, err
	}
	applicant.verified, applicant.user.Admin, applicant.user.Sample = true, input.Admin, input.Sample
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		home, err := namedHome(ctx, tx, input.CreateOrg, input.Org, "through forge admin")
		if err == nil {
			user, err = s.createAccount(ctx, tx, applicant, home)
		}
		return err
	})
	return user, err
}

func (s *Service) validate(ctx context.Context, input NewAccount) (applicant, error) {
	user := models.User{Login: text.Name(input.Login)}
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

// namedHome returns a new user's home organization. create names a new organization; if it is empty, join names an existing one.
func namedHome(ctx context.Context, tx *db.Tx, create, join, how string) (home, error) {
	if name := text.Name(create); name != "" {
		return home{newOrg: name, role: models.OrgOwner}, models.CheckName("org", name)
	}
	org, err := access.ResolveOrg(ctx, tx, access.Actor{}, join)
	if err != nil {
		return home{}, err
	}
	return home{orgID: org.ID, role: models.OrgMember, how: how}, nil
}

// createAccount inserts the user. It first creates the home organization if that is new, or counts a use of the join code if any.
func (s *Service) createAccount(ctx context.Context, tx *db.Tx, applicant applicant, home home) (*models.User, error) {
	if home.joinCodeID != 0 {
		if err := orgs.UseJoinCode(ctx, tx, home.joinCodeID); err != nil {
			return nil, err
		}
		home.how = "with a join code"
	}
	if home.newOrg != "" {
		org, err := orgs.Insert(ctx, tx, "org", home.newOrg)
		if err != nil {
			return nil, err
		}
		home.orgID, home.how = org.ID, "on creating the organization"
	}
	user, err := s.insertUser(ctx, tx, applicant, home)
	if err != nil || home.joinCodeID == 0 {
		return user, err
	}
	return user, orgs.RecordJoinCode(ctx, tx, home.orgID, user.ID, home.joinCodeID)
}

// insertUser is the only function that inserts users, which ensures that each has a home organization.
func (s *Service) insertUser(ctx context.Context, tx *db.Tx, applicant applicant, home home) (*models.User, error) {
	if home.orgID == 0 {
		return nil, errors.New("a user cannot be inserted without a resolved home organization")
	}
	user := &applicant.user
	user.OrganizationID = home.orgID
	if _, err := tx.NewInsert().Model(user).Exec(ctx); err != nil {
		return nil, db.IfNameTaken(err, "login", user.Login)
	}
	if err := s.orgs.AddMember(ctx, tx, home.orgID, user, home.role, home.how); err != nil {
		return nil, err
	}
	email := &models.UserEmail{UserID: user.ID, Address: user.Email}
	if applicant.verified {
		email.VerifiedAt = time.Now()
	}
	if _, err := tx.NewInsert().Model(email).Exec(ctx); err != nil {
		return nil, ifAddressTaken(err, user.Email)
	}
	_, err := insertKeys(ctx, tx, user.ID, "", applicant.keys)
	return user, err
}
