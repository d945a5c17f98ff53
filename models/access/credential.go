package access

import (
	"context"

	"forge/models"
	"forge/models/platform/db"
)

// isRepoAdmin is the SQL condition that the user is active and administers the repository. Both are SQL expressions for ids.
func isRepoAdmin(repo, user string) string {
	return `EXISTS (SELECT FROM repos r WHERE r.id = ` + repo + ` AND ` + RoleOf("r.id", user) + ` = 'admin' AND ` + CanRead(user) + `)`
}

// KeyHasAdmin is the SQL condition that the user who added the deploy key "k" still administers its repository.
func KeyHasAdmin() string { return isRepoAdmin("k.repo_id", "k.added_by_id") }

// WebhookHasAdmin is the SQL condition that the user who added the webhook "h" still administers its repository or organization.
func WebhookHasAdmin() string {
	const ownsOrg = `EXISTS (SELECT FROM org_members WHERE org_id = h.org_id AND user_id = h.added_by_id AND role = 'owner')`
	return `(` + isRepoAdmin("h.repo_id", "h.added_by_id") + ` OR ` + ownsOrg + ` AND ` + Active("h.added_by_id") + `)`
}

// CheckDeployKey refuses a deploy key that is switched off. It also refuses one whose adder has just lost admin access,
// so that the key stops working before package offboarding switches it off.
func CheckDeployKey(ctx context.Context, q db.Querier, key *models.SSHKey) error {
	usable, err := q.NewSelect().Model(key).WherePK().Where("k.orphaned_at IS NULL").Where(KeyHasAdmin()).Exists(ctx)
	if err != nil || usable {
		return err
	}
	return models.Forbidden("This deploy key is switched off, because whoever added it no longer administers its repository. "+
		"An administrator can switch it on with \"repo deploy-key adopt %d\".", key.ID)
}
