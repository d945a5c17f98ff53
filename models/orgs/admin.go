package orgs

import (
	"cmp"
	"context"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/paging"
	"forge/models/platform/text"
	"forge/models/repos"
)

// Summary is an organization as a site administrator sees it.
type Summary struct {
	models.Org `bun:",extend"`

	Members int
	Repos   int
}

// List lists the organizations whose name contains query, including deleted ones that can still be restored.
func (s *Service) List(ctx context.Context, _ access.SiteAdmin, query string, page paging.Page) (paging.List[Summary], error) {
	orgs := s.p.DB.NewSelect().TableExpr("orgs o").ColumnExpr(`o.*,
		(SELECT count(*) FROM org_members m JOIN users u ON u.id = m.user_id WHERE m.org_id = o.id AND u.deleted_at IS NULL) AS members,
		(SELECT count(*) FROM repos WHERE owner_org_id = o.id AND deleted_at IS NULL AND NOT provisional) AS repos`).
		Where("o.slug ILIKE ?", text.LikePattern(text.Name(query))).
		Where("o.deleted_at IS NULL OR o.deleted_at >= ?", time.Now().Add(-repos.RestorableFor))
	return paging.Scan[Summary](ctx, orgs.Order("o.slug", "o.id"), page)
}

// Suspend makes an organization read-only, or writable again if suspend is false.
func (s *Service) Suspend(ctx context.Context, admin access.SiteAdmin, slug string, suspend bool) error {
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		org, err := access.ResolveOrg(ctx, tx, admin.Actor(), slug)
		if err != nil {
			return err
		}
		changed, err := db.Changed(tx.ExecContext(ctx,
			`UPDATE orgs SET suspended_at = CASE WHEN ?1 THEN now() END WHERE id = ?0 AND (suspended_at IS NULL) = ?1`, org.ID, suspend))
		if err != nil || !changed {
			return err
		}
		change := orgEvent{kind: events.OrgUnsuspended, summary: "lifted the suspension of the organization"}
		if suspend {
			change = orgEvent{kind: events.OrgSuspended, summary: "suspended the organization"}
		}
		return s.recordEvent(ctx, tx, admin.Actor(), org.Org, change)
	})
}

type RestoreRequest struct {
	ID      int64  // selects the organization by id, or
	Slug    string // by name; if several had that name, the most recently deleted
	NewSlug string // needed if its name was taken meanwhile
	Owner   string // a user to make an owner; needed if its owners have deleted their accounts
}

// Restore brings a deleted organization back with its members and repositories.
func (s *Service) Restore(ctx context.Context, admin access.SiteAdmin, input RestoreRequest) (*models.Org, error) {
	org := new(models.Org)
	return org, s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		err := tx.NewSelect().Model(org).Where("id = ? OR slug = ?", input.ID, text.Name(input.Slug)).
			Where("deleted_at >= ?", time.Now().Add(-repos.RestorableFor)).Order("deleted_at DESC").Limit(1).For("UPDATE").Scan(ctx)
		if err != nil {
			return db.IfMissing(err, models.NotFound("No such organization was deleted in the last 30 days."))
		}
		org.Slug, org.DeletedAt = cmp.Or(text.Name(input.NewSlug), org.Slug), time.Time{}
		if err := models.CheckName("slug", org.Slug); err != nil {
			return err
		}
		if _, err := tx.NewUpdate().Model(org).Column("slug", "deleted_at").WherePK().Exec(ctx); err != nil {
			return db.IfNameTaken(err, "slug", org.Slug)
		}
		if err := restoreOwner(ctx, tx, org, input.Owner); err != nil {
			return err
		}
		return s.recordEvent(ctx, tx, admin.Actor(), org, orgEvent{kind: events.OrgRestored, summary: "restored the organization as " + org.Slug})
	})
}

func restoreOwner(ctx context.Context, tx *db.Tx, org *models.Org, name string) error {
	if text.Name(name) == "" {
		owned, err := membersOf(tx, org.ID).Where("m.role = 'owner'").Exists(ctx)
		if err == nil && !owned {
			return models.Conflict("Every owner of %s has deleted their account. Name a new owner.", org.Slug).On("owner")
		}
		return err
	}
	owner, err := access.FindUser(ctx, tx, name)
	if err != nil {
		return err
	}
	_, err = tx.NewInsert().Model(&models.Membership{OrgID: org.ID, UserID: owner.ID, Role: models.OrgOwner}).
		On("CONFLICT (org_id, user_id) DO UPDATE").Set("role = excluded.role").Exec(ctx)
	return err
}
