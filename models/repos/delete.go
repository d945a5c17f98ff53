package repos

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/schema"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
)

// Archive makes the repository read-only, or writable again if archived is false.
func (s *Service) Archive(ctx context.Context, repo access.Repo, archived bool) (access.Repo, error) {
	return s.change(ctx, repo, access.ManageAccessAndData, func(ctx context.Context, c *change) error { return archive(ctx, c, archived) })
}

func archive(ctx context.Context, c *change, archived bool) error {
	if c.Archived() == archived {
		return nil
	}
	kind, verb := events.RepoUnarchived, "unarchived"
	c.ArchivedAt = time.Time{}
	if archived {
		kind, verb, c.ArchivedAt = events.RepoArchived, "archived", time.Now()
	}
	if err := c.save(ctx, "archived_at"); err != nil {
		return err
	}
	if !archived {
		if err := c.refreshForkPulls(ctx); err != nil {
			return err
		}
	}
	return c.recordEvent(ctx, kind, "%s %s", verb, c.FullName())
}

// Delete hides the repository and frees its name. It can be restored for RestorableFor.
// confirmation must be its "owner/name".
func (s *Service) Delete(ctx context.Context, repo access.Repo, confirmation string) error {
	_, err := s.change(ctx, repo, access.ManageAccessAndData, func(ctx context.Context, c *change) error {
		if !strings.EqualFold(strings.TrimSpace(confirmation), c.FullName()) {
			return models.Invalid("Type %s to confirm that it is to be deleted.", c.FullName()).On("confirm")
		}
		c.DeletedAt = time.Now()
		if err := c.save(ctx, "deleted_at"); err != nil {
			return err
		}
		return c.recordEvent(ctx, events.RepoDeleted, "deleted %s", c.FullName())
	})
	return err
}

type RestoreRequest struct {
	ID      int64  // selects the repository by id, or
	Name    string // by "owner/name"; if several had that name, the most recently deleted
	NewName string // needed if its name was taken meanwhile
}

// Restore undoes Delete.
func (s *Service) Restore(ctx context.Context, actor access.Actor, input RestoreRequest) (repo access.Repo, err error) {
	if err := actor.RequireScope(models.ScopeAdmin); err != nil {
		return access.Repo{}, err
	}
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		row := new(models.Repo)
		owner, name := SplitName(input.Name)
		err := tx.NewSelect().Model(row).ColumnExpr(models.RepoColumns).Join(models.RepoJoins).Where("?", restorableBy(actor)).
			Where("r.id = ?0 OR r.name = ?2 AND ?1 IN ('', owner.slug)", input.ID, owner, name).
			OrderExpr("r.deleted_at DESC").Limit(1).For("NO KEY UPDATE OF r").Scan(ctx)
		if err != nil {
			return db.IfMissing(err, models.NotFound("No such repository that you administer was deleted in the last 30 days."))
		}
		before := events.BeforeChange(row)
		row.Name, row.DeletedAt = cmp.Or(strings.TrimSpace(input.NewName), row.Name), time.Time{}
		if err := models.CheckRepoName(row.Name); err != nil {
			return err
		}
		_, err = tx.NewUpdate().Model(row).Column("name", "deleted_at").WherePK().Exec(ctx)
		if err := claimName(ctx, tx, row, err); err != nil {
			return err
		}
		if repo, err = access.RepoByID(ctx, tx, actor, row.ID); err != nil {
			return err
		}
		if err := repo.Check(access.ManageAccessAndData); err != nil {
			return err
		}
		return (&change{repo, tx, s.p.Outbox, before}).recordEvent(ctx, events.RepoRestored, "restored %s", repo.FullName())
	})
	return repo, err
}

func restorableBy(actor access.Actor) schema.QueryWithArgs {
	return bun.SafeQuery("r.deleted_at >= ? AND ?", time.Now().Add(-RestorableFor), access.GrantedAtLeast(actor, models.RoleAdmin))
}
