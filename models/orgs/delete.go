package orgs

import (
	"context"
	"fmt"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/text"
	"forge/models/repos"
)

// Delete marks the organization as deleted, which hides its repositories and frees its name. Users who had it as their home
// organization are given another. confirmation must be the organization's name.
func (s *Service) Delete(ctx context.Context, org access.Org, confirmation string) error {
	return s.changeAsOwner(ctx, org, func(ctx context.Context, tx *db.Tx, org access.Org) error {
		if !strings.EqualFold(text.Name(confirmation), org.Slug) {
			return models.Invalid("Type %s to confirm that it is to be deleted.", org.Slug).On("confirm")
		}
		if err := s.markDeleted(ctx, tx, org); err != nil {
			return err
		}
		_, err := tx.ExecContext(ctx, `SELECT rehome_user(id) FROM (
			SELECT id FROM users WHERE organization_id = ? AND deleted_at IS NULL ORDER BY id FOR NO KEY UPDATE) residents`, org.ID)
		return err
	})
}

// markDeleted sets deleted_at. It keeps the memberships, which are needed to notify the members and to restore the organization.
func (s *Service) markDeleted(ctx context.Context, tx *db.Tx, org access.Org) error {
	if _, err := tx.ExecContext(ctx, `UPDATE orgs SET deleted_at = now() WHERE id = ?`, org.ID); err != nil {
		return err
	}
	if err := s.markInvitationsRead(ctx, tx, org.ID); err != nil {
		return err
	}
	return s.recordEvent(ctx, tx, org.Actor, org.Org, orgEvent{kind: events.OrgDeleted, summary: "deleted the organization"})
}

// Purge permanently deletes the organizations that were deleted, and the invitations that expired, over repos.RestorableFor ago.
func (s *Service) Purge(ctx context.Context) error {
	cutOff := time.Now().Add(-repos.RestorableFor)
	var ids []int64
	if err := s.p.DB.NewSelect().Table("orgs").Column("id").Where("deleted_at < ?", cutOff).Scan(ctx, &ids); err != nil {
		return err
	}
	for _, id := range ids {
		if err := s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error { return s.purge(ctx, tx, id, cutOff) }); err != nil {
			return fmt.Errorf("organization %d: %w", id, err)
		}
	}
	_, err := s.p.DB.ExecContext(ctx, `DELETE FROM org_invitations WHERE expires_at < ?`, cutOff)
	return err
}

func (s *Service) purge(ctx context.Context, tx *db.Tx, id int64, cutOff time.Time) error {
	due, err := db.Changed(tx.ExecContext(ctx, `SELECT FROM orgs WHERE id = ? AND deleted_at < ? FOR UPDATE`, id, cutOff))
	if err != nil || !due {
		return err
	}
	// Only deleted accounts can still have this organization as their home. Purge those accounts too.
	var residents []int64
	err = tx.NewSelect().Table("users").Column("id").Where("organization_id = ? AND deleted_at IS NOT NULL", id).Scan(ctx, &residents)
	if err != nil {
		return err
	}
	for _, owner := range append(residents, id) {
		if err := s.repos.PurgeOwned(ctx, tx, owner); err != nil {
			return err
		}
	}
	if _, err := tx.ExecContext(ctx, `
		DELETE FROM users WHERE organization_id = ?0 AND deleted_at IS NOT NULL;
		DELETE FROM orgs WHERE id = ?0`, id); err != nil {
		return err
	}
	return s.p.Blobs.DeleteAll(ctx, fmt.Sprintf("orgs/%d/", id))
}
