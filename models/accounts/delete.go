package accounts

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
	"forge/models/platform/text"
	"forge/models/repos/offboarding"
)

// DeletionPreview lists what would be deleted along with an account.
type DeletionPreview struct {
	Repos int      // repositories that the user owns
	Orgs  []string `bun:",array"` // organizations in which the user is the only member
}

// PreviewDeletion returns what Delete would delete along with the actor's account.
func (s *Service) PreviewDeletion(ctx context.Context, actor access.Actor) (losses DeletionPreview, err error) {
	if err := actor.RequireScope(models.ScopeRead); err != nil {
		return losses, err
	}
	err = s.p.DB.NewRaw(`SELECT (SELECT count(*) FROM repos WHERE owner_user_id = ?0 AND deleted_at IS NULL AND NOT provisional) AS repos,
		ARRAY(SELECT p.slug::text FROM org_members own JOIN principals p ON p.id = own.org_id WHERE own.user_id = ?0 AND NOT EXISTS (
			SELECT FROM org_members m JOIN principals member ON member.id = m.user_id
			WHERE m.org_id = own.org_id AND m.user_id <> ?0) ORDER BY 1) AS orgs`,
		actor.ID()).Scan(ctx, &losses)
	return losses, err
}

// Delete marks the actor's account as deleted, along with their repositories and any organization with no other member. The name,
// addresses and keys can be reused at once; Purge removes the remaining data later. confirmation must be the user name.
func (s *Service) Delete(ctx context.Context, actor access.Actor, confirmation, password string) (offboarding.Report, error) {
	if err := s.confirmPassword(ctx, actor, password); err != nil {
		return nil, err
	}
	if !strings.EqualFold(text.Name(confirmation), actor.User.Login) {
		return nil, models.Invalid("Type %s to confirm.", actor.User.Login).On("confirmation")
	}
	return s.deleteAccount(ctx, actor)
}

func (s *Service) deleteAccount(ctx context.Context, actor access.Actor) (ended offboarding.Report, err error) {
	err = s.changeOwnAccount(ctx, actor, func(ctx context.Context, tx *db.Tx, user *models.User) error {
		if err := checkNotLastAdmin(ctx, tx, user); err != nil {
			return err
		}
		offers, err := s.orgs.RemoveDeletedUser(ctx, tx, actor)
		if err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `
			UPDATE users SET deleted_at = now() WHERE id = ?0;
			DELETE FROM user_emails WHERE user_id = ?0;
			DELETE FROM ssh_keys WHERE user_id = ?0;
			DELETE FROM collaborators WHERE user_id = ?0;`+endImpersonationOf, user.ID); err != nil {
			return err
		}
		cleaned, err := s.offboarding.Apply(ctx, tx, actor)
		if err != nil {
			return err
		}
		ended = slices.Concat(offers, cleaned)
		if err := audit.Record(ctx, tx, actor, audit.Site, events.UserDeleted, "deleted their account"); err != nil {
			return err
		}
		return s.p.Outbox.Record(ctx, tx, outbox.Event{Kind: events.UserDeleted, Queue: outbox.Slow, ActorID: user.ID})
	})
	return ended, err
}

// Purge is the job for events.UserDeleted. It deletes the user's row and files. Foreign keys then delete the user's
// private data, and clear the author of their issues and comments, which is then shown as "ghost".
func (s *Service) Purge(ctx context.Context, job *outbox.Job) error {
	err := job.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := s.repos.PurgeOwned(ctx, tx, job.ActorID); err != nil {
			return err
		}
		_, err := tx.ExecContext(ctx, `DELETE FROM users WHERE id = ? AND deleted_at IS NOT NULL`, job.ActorID)
		return err
	})
	if err != nil {
		return err
	}
	return s.p.Blobs.DeleteAll(ctx, fmt.Sprintf("users/%d/", job.ActorID))
}
