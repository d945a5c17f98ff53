package repos

import (
	"context"
	"fmt"
	"slices"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/git"
)

// SHA256Refusal is the answer to a push or an import of a repository that names its objects by SHA-256.
const SHA256Refusal = "This repository names its objects by SHA-256, and Forge stores only SHA-1 repositories. " +
	`Convert it by piping "git fast-export --all" into "git fast-import" in a new repository, and push that one.`

// CheckMalformed refuses the malformed objects of a push or an import, unless a site administrator has allowed them all.
func CheckMalformed(ctx context.Context, q db.Querier, findings []git.Finding) error {
	if len(findings) > git.MaxMalformed {
		return models.TooLarge(`The history has more than %d malformed objects. Run "git fsck" to list them, and rewrite it.`, git.MaxMalformed)
	}
	ids, err := notAllowed(ctx, q, collect.Map(findings, func(finding git.Finding) git.ID { return finding.Object }))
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

// DescribeBadObject says why git itself refused an object. The finding is empty if git named none.
func DescribeBadObject(finding git.Finding) string {
	description := `a corrupt object, or an unsafe path such as ".git"`
	if finding.Object != "" {
		description += fmt.Sprintf(": %s (%s)", finding.Object, finding.Check)
	}
	return description
}

// AllowCommand returns the command that lets objects in, for as many of them as it takes at once.
func AllowCommand(ids []git.ID) string {
	return "ssh forge admin object allow " + joinIDs(ids[:min(len(ids), maxObjectsAtOnce)])
}

// NotAllowed returns, in order, those of the objects that no site administrator has allowed.
func (s *Service) NotAllowed(ctx context.Context, ids []git.ID) ([]git.ID, error) {
	return notAllowed(ctx, s.p.DB, ids)
}

func notAllowed(ctx context.Context, q db.Querier, ids []git.ID) (left []git.ID, err error) {
	if len(ids) == 0 {
		return nil, nil
	}
	err = q.NewRaw(`SELECT id FROM unnest(?::text[]) WITH ORDINALITY named (id, position)
		WHERE NOT EXISTS (SELECT FROM allowed_objects allowed WHERE allowed.id = named.id) ORDER BY position`, pgdialect.Array(ids)).Scan(ctx, &left)
	return left, err
}
