package accounts

import (
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/urls"
)

// CommitEmail returns the mail address for commits that Forge makes on a user's behalf: the address that the user chose, or
// else their no-reply address.
func CommitEmail(ctx context.Context, q db.Querier, site urls.Site, user *models.User) (string, error) {
	emails, err := emailsOf(ctx, q, user.ID)
	for _, email := range emails {
		if email.ForCommits {
			return email.Address, nil
		}
	}
	return site.NoReplyAddress(user.ID, user.Login), err
}

// SetCommitEmail sets the address that CommitEmail returns for the actor. It must be verified, or be their no-reply address.
func (s *Service) SetCommitEmail(ctx context.Context, actor access.Actor, address string) error {
	if s.p.Site.NoReplyUserID(strings.TrimSpace(address)) == actor.ID() {
		return s.changeOwnAccount(ctx, actor, func(ctx context.Context, tx *db.Tx, user *models.User) error {
			return clearCommitEmail(ctx, tx, user.ID)
		})
	}
	return s.changeEmail(ctx, actor, address, func(ctx context.Context, tx *db.Tx, chosen, _ *models.UserEmail) error {
		if chosen.VerifiedAt.IsZero() {
			return models.Conflict("Verify %s first, or commits with it would not link to your account.", chosen.Address)
		}
		if err := clearCommitEmail(ctx, tx, chosen.UserID); err != nil {
			return err
		}
		_, err := tx.NewUpdate().Model(chosen).Set("for_commits = true").WherePK().Exec(ctx)
		return err
	})
}

func clearCommitEmail(ctx context.Context, tx *db.Tx, userID int64) error {
	_, err := tx.NewUpdate().Model((*models.UserEmail)(nil)).Set("for_commits = false").Where("user_id = ?", userID).Exec(ctx)
	return err
}

// CommitEmails lists the actor's addresses, followed by their no-reply address. Exactly one has ForCommits set.
func (s *Service) CommitEmails(ctx context.Context, actor access.Actor) ([]models.UserEmail, error) {
	emails, err := s.Emails(ctx, actor)
	if err != nil {
		return nil, err
	}
	user := actor.User
	chose := slices.ContainsFunc(emails, func(email models.UserEmail) bool { return email.ForCommits })
	address := s.p.Site.NoReplyAddress(user.ID, user.Login)
	noReply := models.UserEmail{UserID: user.ID, Address: address, VerifiedAt: user.CreatedAt, ForCommits: !chose}
	return append(emails, noReply), nil
}
