package accounts

import (
	"context"
	"fmt"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/rate"
	"forge/models/platform/text"
)

const LoginLinkLifetime = 10 * time.Minute

// SignIn checks a user name or mail address with its password, and returns a new session's secret.
// For an account with a second factor, it returns a *CodeNeeded.
func (s *Service) SignIn(ctx context.Context, who, password string, client Client) (string, error) {
	who = normalizeLogin(who)
	var user *models.User
	// Failures are counted per typed name or address. A count per user would reveal which addresses belong to the same user.
	err := s.limitFailures(ctx, func() (err error) {
		user, err = s.checkPassword(ctx, who, password)
		return err
	}, failureQuota("sign-in-from:"+rate.AddressKey(client.Address), failuresPerAddress, "failed sign-ins"), signInQuota(who))
	if err != nil {
		return "", err
	}
	if _, err := access.AsUser(user, models.ScopeAdmin); err != nil {
		return "", err
	}
	return s.finishSignIn(ctx, user, client)
}

// finishSignIn starts a session, or returns a *CodeNeeded. It first checks that the password is unchanged, because a
// reset during the slow password check must stop this sign-in too.
func (s *Service) finishSignIn(ctx context.Context, user *models.User, client Client) (session string, err error) {
	var ticket string
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		err := tx.NewSelect().Model(user).Column("id").WherePK().Where("password_hash = ?", user.PasswordHash).For("SHARE").Scan(ctx)
		if err != nil {
			return db.IfMissing(err, wrongPassword())
		}
		switch twoFactor, err := twoFactorOf(ctx, tx, user.ID); {
		case err != nil:
			return err
		case twoFactor.Enabled:
			ticket, err = issueTicket(ctx, tx, models.Ticket{Purpose: purposeCode, UserID: user.ID}, codeStepLifetime)
			return err
		default:
			session, err = startSession(ctx, tx, user.ID, client)
			return err
		}
	})
	if err == nil && ticket != "" {
		return "", &CodeNeeded{ticket}
	}
	return session, err
}

func wrongPassword() *models.Error {
	return models.Unauthenticated("The name or the password is wrong.").On("password")
}

// normalizeLogin cleans up typed text that may be a user name or a mail address.
func normalizeLogin(typed string) string {
	if email, err := text.Email("login", typed); err == nil {
		return email
	}
	return text.Name(typed)
}

// signInCandidates selects the users who may sign in with the name or address ?0. Several accounts can list the same address
// unverified, so it selects two: the user who verified it (or else added it first), and the user who added it last.
// Without the second, someone could add an address, fail to sign in with it, and so learn that another account has it.
const signInCandidates = `SELECT * FROM users WHERE deleted_at IS NULL AND id IN (
	(SELECT id FROM principals WHERE slug = ?0),
	(SELECT user_id FROM user_emails WHERE address = ?0 ORDER BY verified_at NULLS LAST, created_at LIMIT 1),
	(SELECT user_id FROM user_emails WHERE address = ?0 ORDER BY created_at DESC LIMIT 1))
	ORDER BY (SELECT verified_at FROM user_emails WHERE address = ?0 AND user_id = users.id) NULLS LAST, id`

func (s *Service) checkPassword(ctx context.Context, who, password string) (*models.User, error) {
	// The same number of hashes is computed however many users match, so timing does not reveal whether an account exists.
	slots := make([]models.User, 1)
	if strings.Contains(who, "@") {
		slots = make([]models.User, 2)
	}
	if text.Storable(who) {
		var found []models.User
		if err := s.p.DB.NewRaw(signInCandidates, who).Scan(ctx, &found); err != nil {
			return nil, err
		}
		copy(slots, found)
	}
	var user *models.User
	for i := range slots {
		matches, err := s.passwordMatches(ctx, password, slots[i].PasswordHash)
		if err != nil {
			return nil, err
		}
		if matches && user == nil {
			user = &slots[i]
		}
	}
	if user == nil {
		return nil, wrongPassword()
	}
	return user, nil
}

// NewLoginLink returns a single-use URL that signs a browser in as the actor.
func (s *Service) NewLoginLink(ctx context.Context, actor access.Actor) (string, error) {
	if err := requireSelf(actor); err != nil {
		return "", err
	}
	secret, err := issueTicket(ctx, s.p.DB, models.Ticket{Purpose: purposeLogin, UserID: actor.ID()}, LoginLinkLifetime)
	return s.p.Site.URL("/login/link/" + secret), err
}

// LoginLinkUser returns the user that a sign-in link is for, without using the link up.
func (s *Service) LoginLinkUser(ctx context.Context, secret string) (*models.User, error) {
	return s.ticketUser(ctx, purposeLogin, secret, spentLoginLink())
}

// SignInByLink redeems the secret of a sign-in link, and returns a new session's secret.
func (s *Service) SignInByLink(ctx context.Context, secret string, client Client) (session string, err error) {
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		ticket, err := redeemTicket(ctx, tx, purposeLogin, secret)
		if err != nil {
			return db.IfMissing(err, spentLoginLink())
		}
		actor, err := access.AsUserID(ctx, tx, ticket.UserID, models.ScopeAdmin)
		if err != nil {
			return err
		}
		session, err = startSession(ctx, tx, actor.ID(), client)
		return err
	})
	return session, err
}

func spentLoginLink() *models.Error {
	return models.NotFound("This sign-in link was used already or has expired. Get a new one with \"ssh forge login\".")
}

const codeStepLifetime = 10 * time.Minute

// CodeNeeded is SignIn's error when the password was right and the account has a second factor.
type CodeNeeded struct {
	Ticket string // for SignInByCode
}

func (*CodeNeeded) Error() string { return "Type the code from your authenticator app." }

// Unwrap makes the error an ordinary CodeUnauthenticated for callers that do not offer the second step.
func (e *CodeNeeded) Unwrap() error { return models.Unauthenticated("%s", e.Error()) }

// SignInByCode finishes a sign-in with a TOTP code or a recovery code, and returns a new session's secret.
func (s *Service) SignInByCode(ctx context.Context, ticket, code string, client Client) (session string, err error) {
	user, err := s.ticketUser(ctx, purposeCode, ticket, signInAgain())
	if err != nil {
		return "", err
	}
	finish := func(ctx context.Context, tx *db.Tx) error {
		if _, err := redeemTicket(ctx, tx, purposeCode, ticket); err != nil {
			return db.IfMissing(err, signInAgain())
		}
		right, err := s.consumeCode(ctx, tx, user.ID, code)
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
