package repos

import (
	"context"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/paging"
)

// maxObjectsAtOnce is how many ids a refusal names, and how many one command takes.
const maxObjectsAtOnce = 100

// AllowedObject is a git object that pushes and imports may bring, although it is malformed,
// or is a Git LFS pointer whose content is lost. An unsafe or unreadable object is refused all the same.
type AllowedObject struct {
	bun.BaseModel `bun:"table:allowed_objects"`

	ID        git.ID    `bun:",pk"`
	CreatedAt time.Time `bun:",nullzero,default:now()"`
}

// AllowedObjects lists them, newest first.
func (s *Service) AllowedObjects(ctx context.Context, _ access.SiteAdmin, page paging.Page) (paging.List[AllowedObject], error) {
	var objects []AllowedObject
	err := s.p.DB.NewSelect().Model(&objects).Order("created_at DESC", "id").Limit(page.Fetch()).Offset(page.Offset()).Scan(ctx)
	return paging.Cut(objects, page), err
}

// AllowObjects lets the objects into every repository. Allowing one twice changes nothing.
func (s *Service) AllowObjects(ctx context.Context, admin access.SiteAdmin, typed []string) error {
	ids, err := parseObjectIDs(typed)
	if err != nil {
		return err
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		objects := collect.Map(ids, func(id git.ID) AllowedObject { return AllowedObject{ID: id} })
		added, err := db.Changed(tx.NewInsert().Model(&objects).On("CONFLICT DO NOTHING").Returning("NULL").Exec(ctx))
		if err != nil || !added {
			return err
		}
		return audit.Record(ctx, tx, admin.Actor(), audit.Site, events.ObjectsAllowed, "allowed the git objects %s", joinIDs(ids))
	})
}

// DisallowObjects has pushes and imports refuse the objects again. Repositories keep those that they have.
func (s *Service) DisallowObjects(ctx context.Context, admin access.SiteAdmin, typed []string) error {
	ids, err := parseObjectIDs(typed)
	if err != nil {
		return err
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		unknown, err := notAllowed(ctx, tx, ids)
		if err != nil {
			return err
		}
		if len(unknown) > 0 {
			return models.NotFound(`%s is not an allowed object, so nothing was changed. "admin object list" shows those that are.`, unknown[0])
		}
		if _, err := tx.NewDelete().Model((*AllowedObject)(nil)).Where("id IN (?)", bun.List(ids)).Exec(ctx); err != nil {
			return err
		}
		return audit.Record(ctx, tx, admin.Actor(), audit.Site, events.ObjectsDisallowed, "disallowed the git objects %s", joinIDs(ids))
	})
}

func parseObjectIDs(typed []string) (ids []git.ID, err error) {
	if len(typed) == 0 || len(typed) > maxObjectsAtOnce {
		return nil, models.Invalid("Name from 1 to %d objects at once.", maxObjectsAtOnce).On("ids")
	}
	for _, word := range typed {
		id, ok := git.ParseID(word)
		if !ok {
			return nil, models.Invalid("%.70q is not an object's id. Give all 40 digits, as the refusal does.", word).On("ids")
		}
		ids = append(ids, id)
	}
	return ids, nil
}

func joinIDs(ids []git.ID) string {
	return strings.Join(collect.Map(ids, func(id git.ID) string { return string(id) }), " ")
}
