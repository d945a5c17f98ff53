package repos

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/paging"
)

// maxObjectsAtOnce limits the object ids in one allow or disallow command, including a command that an error message suggests.
const maxObjectsAtOnce = 100

// AllowedObject is a Git object that a site administrator has permitted in pushes and imports, although it is malformed or is a
// Git LFS pointer whose content is lost. Unsafe or unreadable objects are refused even if they are listed.
type AllowedObject struct {
	bun.BaseModel `bun:"table:allowed_objects"`

	ID        git.ID    `bun:",pk"`
	CreatedAt time.Time `bun:",nullzero,default:now()"`
}

// AllowedObjects lists the allowed objects, newest first.
func (s *Service) AllowedObjects(ctx context.Context, _ access.SiteAdmin, page paging.Page) (paging.List[AllowedObject], error) {
	return paging.Scan[AllowedObject](ctx, s.p.DB.NewSelect().Table("allowed_objects").Order("created_at DESC", "id"), page)
}

// AllowObjects allows the objects in every repository. Allowing one twice changes nothing.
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

// DisallowObjects undoes AllowObjects. Repositories that already have the objects keep them.
func (s *Service) DisallowObjects(ctx context.Context, admin access.SiteAdmin, typed []string) error {
	ids, err := parseObjectIDs(typed)
	if err != nil {
		return err
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		unknown, err := NotAllowed(ctx, tx, ids)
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

// SHA256Refusal is the error message for a push or an import of a SHA-256 repository.
const SHA256Refusal = "This repository names its objects by SHA-256, and Forge stores only SHA-1 repositories. " +
	`Convert it by piping "git fast-export --all" into "git fast-import" in a new repository, and push that one.`

// CheckMalformed refuses the malformed objects of a push or an import, unless a site administrator has allowed them all.
func CheckMalformed(ctx context.Context, q db.Querier, findings []git.Finding) error {
	if len(findings) > git.MaxMalformed {
		return models.TooLarge(`The history has more than %d malformed objects. Run "git fsck" to list them, and rewrite it.`, git.MaxMalformed)
	}
	ids, err := NotAllowed(ctx, q, collect.Map(findings, func(finding git.Finding) git.ID { return finding.Object }))
	if err != nil || len(ids) == 0 {
		return err
	}
	first := findings[slices.IndexFunc(findings, func(finding git.Finding) bool { return finding.Object == ids[0] })]
	what := fmt.Sprintf("The object %s is malformed (%s)", first.Object, first.Check)
	if len(ids) > 1 {
		what = fmt.Sprintf("%d objects are malformed, such as %s (%s)", len(ids), first.Object, first.Check)
	}
	return models.Invalid("%s. If that history cannot be rewritten, a site administrator can let it in: %s", what, AllowCommand(ids))
}

// DescribeBadObject describes an object that git itself refused. finding is empty if git did not name the object.
func DescribeBadObject(finding git.Finding) string {
	description := `a corrupt object, or an unsafe path such as ".git"`
	if finding.Object != "" {
		description += fmt.Sprintf(": %s (%s)", finding.Object, finding.Check)
	}
	return description
}

// AllowCommand returns the command that allows the objects, or the first maxObjectsAtOnce of them.
func AllowCommand(ids []git.ID) string {
	return "ssh forge admin object allow " + joinIDs(ids[:min(len(ids), maxObjectsAtOnce)])
}

// NotAllowed returns the ids that no site administrator has allowed, in their original order.
func NotAllowed(ctx context.Context, q db.Querier, ids []git.ID) (left []git.ID, err error) {
	if len(ids) == 0 {
		return nil, nil
	}
	err = q.NewRaw(`SELECT id FROM unnest(?::text[]) WITH ORDINALITY named (id, position)
		WHERE NOT EXISTS (SELECT FROM allowed_objects allowed WHERE allowed.id = named.id) ORDER BY position`,
		pgdialect.Array(ids)).Scan(ctx, &left)
	return left, err
}
