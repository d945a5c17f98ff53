package access

import (
	"context"
	"time"

	"forge/models"
	"forge/models/platform/db"
)

// AsPushed returns the handle on which a push's effects follow, however late that is. The push was
// accepted, so its pusher had write access then and the repository took writes, whatever has become
// of either since. In other repositories the pusher has the rights that they have now.
func AsPushed(ctx context.Context, q db.Querier, push *models.Push) (Repo, error) {
	facts, err := db.PreparedOne[repoFacts](ctx, q, `SELECT `+factColumns+factTables+` WHERE r.id = ?1`, push.PusherID, push.RepoID)
	if err != nil {
		return Repo{}, db.IfMissing(err, models.NotFound("Repository not found."))
	}
	facts.ArchivedAt = time.Time{}
	actor, err := pusher(ctx, q, push)
	return Repo{Repo: &facts.Repo, Actor: actor, role: models.RoleWrite}, err
}

func pusher(ctx context.Context, q db.Querier, push *models.Push) (Actor, error) {
	if push.DeployKeyID != 0 {
		return AsDeployKey(&models.SSHKey{ID: push.DeployKeyID, RepoID: push.RepoID, CanPush: true}), nil
	}
	found, err := db.Prepared[*models.User](ctx, q, `SELECT * FROM users WHERE id = ?0 AND deleted_at IS NULL`, push.PusherID)
	if len(found) == 0 {
		return Actor{User: &models.User{Login: models.Ghost().Login}, Scope: models.ScopeWrite}, err
	}
	return Actor{User: found[0], Scope: models.ScopeWrite}, err
}
