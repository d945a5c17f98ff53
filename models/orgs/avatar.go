package orgs

import (
	"context"
	"io"

	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
)

func (s *Service) SetAvatar(ctx context.Context, org access.Org, upload io.Reader) error {
	if err := org.CheckManage(); err != nil {
		return err
	}
	key, err := s.p.Avatars.Put(ctx, "orgs", org.ID, upload)
	if err != nil {
		return err
	}
	return s.replaceAvatar(ctx, org, key)
}

// RemoveAvatar deletes the uploaded avatar, so that the generated one is shown.
func (s *Service) RemoveAvatar(ctx context.Context, org access.Org) error {
	return s.replaceAvatar(ctx, org, "")
}

func (s *Service) replaceAvatar(ctx context.Context, org access.Org, key string) error {
	return s.changeAsOwner(ctx, org, func(ctx context.Context, tx *db.Tx, org access.Org) error {
		if _, err := tx.ExecContext(ctx, `UPDATE orgs SET avatar = ? WHERE id = ?`, key, org.ID); err != nil || key == org.Avatar {
			return err
		}
		tx.AfterCommit(func() { s.p.Avatars.Discard(ctx, org.Avatar) })
		return s.recordEvent(ctx, tx, org.Actor, org.Org, orgEvent{kind: events.OrgUpdated, summary: "changed the settings: avatar"})
	})
}
