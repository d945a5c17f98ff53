package repos

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
)

// checkDefaultBranchChange leaves the default branch to administrators where a rule asks for pull requests or checks.
// A new branch under such a rule may start from the default branch, so whoever chooses that could get around the rule.
func checkDefaultBranchChange(ctx context.Context, q db.Querier, repo access.Repo) error {
	if repo.May(access.Administer) {
		return nil
	}
	guarded, err := q.NewSelect().Table("branch_protections").Where("repo_id = ? AND (require_pull OR checks <> '{}')", repo.ID).Exists(ctx)
	if guarded {
		return models.Forbidden("%s has a rule that asks for pull requests or checks, so only an administrator can change its default branch.",
			repo.FullName()).On("default_branch")
	}
	return err
}
