package access

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"forge/models"
	"forge/models/platform/db"
)

// AsPushed returns the handle on which a push's effects follow, however late that is. The push was
// accepted, so its pusher had write access then and the repository took writes, whatever has become
// of either since. In other repositories the pusher has the rights that they have now.
func AsPushed(ctx context.Context, q db.Querier, push *models.Push) (Repo, error) {
	var repo models.Repo
	err := q.NewSelect().Model(&repo).ColumnExpr(models.RepoColumns).Join(models.RepoJoins).Where("r.id = ?", push.RepoID).Scan(ctx)
	if err != nil {
		return Repo{}, db.IfMissing(err, models.NotFound("Repository not found."))
	}
	repo.ArchivedAt = time.Time{}
	actor, err := pusher(ctx, q, push)
	return Repo{Repo: &repo, Actor: actor, role: models.RoleWrite}, err
}

func pusher(ctx context.Context, q db.Querier, push *models.Push) (Actor, error) {
	if push.DeployKeyID != 0 {
		return AsDeployKey(&models.SSHKey{ID: push.DeployKeyID, RepoID: push.RepoID, CanPush: true}), nil
	}
	user := new(models.User)
	err := q.NewSelect().Model(user).Where("id = ? AND deleted_at IS NULL", push.PusherID).Scan(ctx)
	if errors.Is(err, sql.ErrNoRows) {
		user, err = &models.User{Login: models.Ghost().Login}, nil
	}
	return Actor{User: user, Scope: models.ScopeWrite}, err
}
