package accounts

import (
	"context"
	"slices"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/orgs"
	"forge/models/platform/db"
	"forge/models/platform/rate"
	"forge/models/platform/text"
)

const (
	maxEmails            = 10
	verificationLifetime = 24 * time.Hour
)

// Emails lists the actor's addresses, oldest first. The primary one is the user's Email.
func (s *Service) Emails(ctx context.Context, actor access.Actor) ([]models.UserEmail, error) {
	if err := actor.RequireScope(models.ScopeRead); err != nil {
		return nil, err
	}
	return emailsOf(ctx, s.p.DB, actor.ID())
}

// AddEmail adds an address and mails it a verification link. Adding an unverified address again mails a new link.
func (s *Service) AddEmail(ctx context.Context, actor access.Actor, typed string) (string, error) {
	address, err := text.Email("email", typed)
	if err != nil {
		return "", err
	}
	return address, s.changeOwnAccount(ctx, actor, func(ctx context.Context, tx *db.Tx, user *models.User) error {
		emails, err := emailsOf(ctx, tx, user.ID)
		if err != nil {
			return err
		}
		switch own := findEmail(emails, address); {
		case own != nil && !own.VerifiedAt.IsZero():
			return models.Conflict("%s is verified on your account already.", address).On("email")
		case own == nil && len(emails) >= maxEmails:
			return models.Conflict("You have %d addresses, which is the limit. Remove one first.", maxEmails).On("email")
		}
		err = s.attempts.TakeAll(ctx, tx, rate.Hourly("verification mails", user.ID, 2*maxEmails), mailQuota("verify", address))
		if err != nil {
			return err
		}
		if _, err := tx.NewInsert().Model(&models.UserEmail{UserID: user.ID, Address: address}).On("CONFLICT DO NOTHING").Exec(ctx); err != nil {
			return err
		}
		secret, err := issueTicket(ctx, tx, models.Ticket{Purpose: purposeVerify, UserID: user.ID, Subject: address}, verificationLifetime)
		if err != nil {
			return err
		}
		return s.p.Mail.Queue(ctx, tx, s.verificationMail(user, address, secret))
	})
}

// EmailToVerify returns the address that a verification link is for, without using the link up.
func (s *Service) EmailToVerify(ctx context.Context, actor access.Actor, secret string) (string, error) {
	ticket, err := peekTicket(ctx, s.p.DB, purposeVerify, secret)
	return ticket.Subject, checkVerification(actor, ticket, err)
}

// VerifyEmail redeems the secret of a verification link, and returns the verified address.
func (s *Service) VerifyEmail(ctx context.Context, actor access.Actor, secret string) (address string, err error) {
	err = s.changeOwnAccount(ctx, actor, func(ctx context.Context, tx *db.Tx, user *models.User) error {
		ticket, err := redeemTicket(ctx, tx, purposeVerify, secret)
		if err := checkVerification(actor, ticket, err); err != nil {
			return err
		}
		address = ticket.Subject
		_, err = tx.NewUpdate().Model(&models.UserEmail{UserID: user.ID, Address: address}).WherePK().Set("verified_at = now()").Exec(ctx)
		if err != nil {
			return ifAddressTaken(err, address)
		}
		return orgs.RevokeEarlierInvitations(ctx, tx, user.ID, address)
	})
	return address, err
}

// checkVerification takes the result of a ticket lookup, and requires the actor to be the user who added the address.
// Otherwise a stranger could add someone else's address, and one careless click by the mail's recipient would verify it.
func checkVerification(actor access.Actor, ticket *models.Ticket, err error) error {
	if err == nil && ticket.UserID != actor.ID() {
		return models.Forbidden("This link is for another account. Sign in to the one that the mail names.")
	}
	return db.IfMissing(err, models.NotFound("This link was used already or has expired. Ask for a new one in your settings."))
}

// SetPrimaryEmail chooses the address that receives mail. A verified primary address can only be replaced by a verified one.
func (s *Service) SetPrimaryEmail(ctx context.Context, actor access.Actor, address string) error {
	return s.changeEmail(ctx, actor, address, func(ctx context.Context, tx *db.Tx, chosen, primary *models.UserEmail) error {
		if chosen.VerifiedAt.IsZero() && primary != nil && !primary.VerifiedAt.IsZero() {
			return models.Conflict("Verify %s first, by the link that was mailed to it.", chosen.Address)
		}
		_, err := tx.NewUpdate().Model(&models.User{ID: chosen.UserID, Email: chosen.Address}).Column("email").WherePK().Exec(ctx)
		return err
	})
}

// RemoveEmail removes an address other than the primary one, and invalidates the links that were mailed to it.
func (s *Service) RemoveEmail(ctx context.Context, actor access.Actor, address string) error {
	return s.changeEmail(ctx, actor, address, func(ctx context.Context, tx *db.Tx, chosen, primary *models.UserEmail) error {
		if chosen == primary {
			return models.Conflict("%s is your primary address. Make another one primary first.", chosen.Address)
		}
		_, err := tx.ExecContext(ctx, `
			DELETE FROM user_emails WHERE user_id = ?0 AND address = ?1;
			DELETE FROM tickets WHERE user_id = ?0 AND subject::citext = ?1`, chosen.UserID, chosen.Address)
		return err
	})
}

func (s *Service) changeEmail(ctx context.Context, actor access.Actor, address string,
	change func(ctx context.Context, tx *db.Tx, chosen, primary *models.UserEmail) error,
) error {
	return s.changeOwnAccount(ctx, actor, func(ctx context.Context, tx *db.Tx, user *models.User) error {
		emails, err := emailsOf(ctx, tx, user.ID)
		if err != nil {
			return err
		}
		chosen := findEmail(emails, strings.TrimSpace(address))
		if chosen == nil {
			return models.NotFound("%.100q is not one of your addresses.", address)
		}
		return change(ctx, tx, chosen, findEmail(emails, user.Email))
	})
}

func emailsOf(ctx context.Context, q db.Querier, userID int64) (emails []models.UserEmail, err error) {
	err = q.NewSelect().Model(&emails).Where("user_id = ?", userID).Order("created_at", "address").Scan(ctx)
	return emails, err
}

func verifiedAddresses(ctx context.Context, q db.Querier, userID int64) (addresses []string, err error) {
	err = q.NewSelect().Model((*models.UserEmail)(nil)).Column("address").
		Where("user_id = ? AND verified_at IS NOT NULL", userID).Order("created_at", "address").Scan(ctx, &addresses)
	return addresses, err
}

func findEmail(emails []models.UserEmail, address string) *models.UserEmail {
	if i := slices.IndexFunc(emails, func(e models.UserEmail) bool { return strings.EqualFold(e.Address, address) }); i >= 0 {
		return &emails[i]
	}
	return nil
}

// ifAddressTaken turns the database error for a duplicate verified address into a message for the user. The message reveals
// that the address has an account, so only the owner of the mailbox or the server's operator may see it.
func ifAddressTaken(err error, address string) error {
	if db.Violates(err, "user_emails_verified") {
		return models.Conflict("The address %s belongs to another account.", address).On("email")
	}
	return err
}
