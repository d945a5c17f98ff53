// Package audit keeps the audit logs of organizations and of the site: who changed membership, teams, settings or ownership.
package audit

import (
	"context"
	"fmt"
	"time"

	"github.com/uptrace/bun"

	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
	"forge/models/platform/paging"
)

// Site is passed in place of an organization's id to select the site's own log.
const Site int64 = 0

type Entry struct {
	bun.BaseModel `bun:"table:audit_log,alias:a"`

	ID           int64 `bun:",pk,autoincrement"`
	OrgID        int64 `bun:",nullzero"`
	ActorID      int64 `bun:",nullzero"`
	Actor        string
	Impersonator string
	Action       outbox.Kind
	Summary      string    // completes a sentence that starts with the actor's name: "removed bob"
	CreatedAt    time.Time `bun:",nullzero,default:now()"`
}

// Record adds an entry to an organization's log, or to the site's if orgID is Site. Call it in the change's own transaction.
func Record(ctx context.Context, tx *db.Tx, actor access.Actor, orgID int64, action outbox.Kind, format string, args ...any) error {
	entry := &Entry{OrgID: orgID, ActorID: actor.ID(), Actor: "forge admin", Action: action, Summary: fmt.Sprintf(format, args...)}
	if actor.SignedIn() {
		entry.Actor = actor.User.Login
	}
	if actor.Impersonator != nil {
		entry.Impersonator = actor.Impersonator.Login
	}
	_, err := tx.NewInsert().Model(entry).Exec(ctx)
	return err
}

// RecordOnRepo adds an entry to the log of the repository's organization. It does nothing if a user owns the repository.
func RecordOnRepo(ctx context.Context, tx *db.Tx, repo access.Repo, action outbox.Kind, format string, args ...any) error {
	if repo.OwnerOrgID == 0 {
		return nil
	}
	return Record(ctx, tx, repo.Actor, repo.OwnerOrgID, action, format, args...)
}

// OfOrg returns an organization's log, newest first. The actor must be an owner.
func OfOrg(ctx context.Context, q db.Querier, org access.Org, page paging.Page) (paging.List[Entry], error) {
	if err := org.RequireOwner(); err != nil {
		return paging.List[Entry]{}, err
	}
	return paging.Scan[Entry](ctx, q.NewSelect().Model((*Entry)(nil)).Where("org_id = ?", org.ID).Order("id DESC"), page)
}

// OfSite returns the site's own log, newest first.
func OfSite(ctx context.Context, q db.Querier, _ access.SiteAdmin, page paging.Page) (paging.List[Entry], error) {
	return paging.Scan[Entry](ctx, q.NewSelect().Model((*Entry)(nil)).Where("org_id IS NULL").Order("id DESC"), page)
}
