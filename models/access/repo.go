package access

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"time"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/text"
)

// Repo is a handle on a repository that its Actor can read: the row, with the actor's role on it.
type Repo struct {
	*models.Repo

	Actor   Actor
	Moved   bool              // it was resolved by a former name
	Starred bool              // the actor has starred it
	Watch   models.WatchLevel // how the actor watches it
	// ForkedFrom is the parent repository's "owner/name". It is empty if there is no parent, or the actor cannot read the parent.
	ForkedFrom string

	role           models.Role
	ownerSuspended bool
	alternateID    int64
}

// WithAlternates returns a handle that can also read other's commits, like Git's alternates. The handles must have the same actor.
func (r Repo) WithAlternates(other Repo) Repo {
	r.alternateID = other.ID
	return r
}

// AlternateID returns the id of the repository that was given to WithAlternates, or 0.
func (r Repo) AlternateID() int64 { return r.alternateID }

func (r Repo) Role() models.Role { return r.role }

// repoFacts is the result of a repository lookup: the row, with what is needed to work out one actor's role on it.
type repoFacts struct {
	models.Repo `bun:",extend"`

	Granted        models.Role
	OwnerSuspended bool
	Moved          bool
	Starred        bool
	Watch          models.WatchLevel
}

const (
	factColumns = models.RepoColumns + `,
		(SELECT max(role) FROM ` + grants + ` WHERE repo_id = r.id AND user_id = ?0) AS granted,
		EXISTS (SELECT FROM orgs WHERE id = r.owner_org_id AND suspended_at IS NOT NULL) AS owner_suspended,
		EXISTS (SELECT FROM stars WHERE repo_id = r.id AND user_id = ?0) AS starred,
		coalesce((SELECT level FROM repo_watches WHERE repo_id = r.id AND user_id = ?0), 'participating') AS watch`
	factTables = ` FROM repos r ` + models.RepoJoins

	repoByCurrentName = `SELECT ` + factColumns + factTables + ` WHERE owner.slug = ?1 AND r.name = ?2 AND ` + repoIsLive
	repoByID          = `SELECT ` + factColumns + factTables + ` WHERE r.id = ?1 AND ` + repoIsLive
	provisionalByID   = `SELECT ` + factColumns + factTables + ` WHERE r.id = ?1 AND r.deleted_at IS NULL`
)

// ResolveRepo finds owner/name, in any letter case and under its former names. A repository that the actor cannot read
// gives the same error as one that does not exist.
func ResolveRepo(ctx context.Context, q db.Querier, actor Actor, owner, name string) (Repo, error) {
	missing := RepoNotFound(owner, name)
	if !text.Storable(owner + name) {
		return Repo{}, missing
	}
	// Former names are rare, so they get a second query. PostgreSQL pays to set up each part of a query, even one that never runs.
	repo, err := loadRepo(ctx, q, actor, missing, repoByCurrentName, actor.ID(), owner, name)
	if !errs.Is(err, models.CodeNotFound) {
		return repo, err
	}
	return loadRepo(ctx, q, actor, missing, repoByAnyName(), actor.ID(), owner, name)
}

// repoByAnyName returns the lookup that also follows former names of the owner and of the repository.
func repoByAnyName() string {
	owner := PrincipalIDByName("?1")
	return `SELECT ` + factColumns + `, (owner.slug <> ?1 OR r.name <> ?2) AS moved` + factTables + `
		WHERE ` + repoIsLive + ` AND r.id = coalesce(
			(SELECT id FROM repos WHERE owner_id = ` + owner + ` AND name = ?2 AND deleted_at IS NULL),
			(SELECT repo_id FROM repo_redirects WHERE owner_id = ` + owner + ` AND name = ?2))`
}

// RepoNotFound returns the error for a repository that does not exist or that the actor cannot read. The two must look the same.
func RepoNotFound(owner, name string) *models.Error {
	return models.NotFound("Repository %.150q not found.", owner+"/"+name)
}

// RepoByID returns the actor's handle on the repository with this id, or "not found" if they cannot read it.
func RepoByID(ctx context.Context, q db.Querier, actor Actor, id int64) (Repo, error) {
	return loadRepo(ctx, q, actor, models.NotFound("Repository not found."), repoByID, actor.ID(), id)
}

// Lock locks the repository's row until tx ends. It returns a fresh handle, since the row or the role may have changed.
func (r Repo) Lock(ctx context.Context, tx *db.Tx) (Repo, error) {
	if _, err := tx.ExecContext(ctx, `SELECT FROM repos WHERE id = ? FOR NO KEY UPDATE`, r.ID); err != nil {
		return Repo{}, err
	}
	return RepoByID(ctx, tx, r.Actor, r.ID)
}

// RepoOrProvisionalByID is like RepoByID, but also finds a provisional repository: one that a running push is creating.
func RepoOrProvisionalByID(ctx context.Context, q db.Querier, actor Actor, id int64) (Repo, error) {
	return loadRepo(ctx, q, actor, models.NotFound("Repository not found."), provisionalByID, actor.ID(), id)
}

// loadRepo runs a query for repoFacts and decides whether the actor can read the repository. If not, it returns missing.
func loadRepo(ctx context.Context, q db.Querier, actor Actor, missing *models.Error, query string, args ...any) (Repo, error) {
	facts, err := db.PreparedOne[repoFacts](ctx, q, query, args...)
	if err != nil {
		return Repo{}, db.IfMissing(err, missing)
	}
	role := facts.roleOf(actor)
	if role == "" {
		return Repo{}, missing
	}
	closed, err := facts.isBlockedByAncestor(ctx, q, actor)
	if err != nil {
		return Repo{}, err
	}
	if closed {
		return Repo{}, missing
	}
	repo := Repo{
		Repo: &facts.Repo, Actor: actor, Moved: facts.Moved, Starred: facts.Starred, Watch: facts.Watch,
		role: role, ownerSuspended: facts.OwnerSuspended,
	}
	if repo.ParentID == 0 {
		return repo, nil
	}
	err = q.NewRaw(`SELECT (SELECT owner.slug || '/' || r.name FROM repos r JOIN principals owner ON owner.id = r.owner_id
		WHERE r.id = ?1 AND `+ReadablePerRow("?0")+`)`, actor.ID(), repo.ParentID).Scan(ctx, &repo.ForkedFrom)
	return repo, err
}

// isBlockedByAncestor reports whether this is a private fork, and the actor lacks access to a private repository that it descends from.
func (f *repoFacts) isBlockedByAncestor(ctx context.Context, q db.Querier, actor Actor) (closed bool, err error) {
	switch {
	case !f.Private || len(f.GuardIDs) == 0:
		return false, nil
	case f.isOwnDeployKey(actor):
		return q.NewSelect().TableExpr("repos r").Where("r.id = ?", f.ID).Where(ForkOwnerLostAccess()).Exists(ctx)
	case f.ParentPurged && !slices.Contains(f.ParentReaders, actor.ID()):
		return true, nil
	}
	err = q.NewRaw(`SELECT `+lacksRoleOnAny("?1::bigint[]", "?0"), actor.ID(), pgdialect.Array(f.GuardIDs)).Scan(ctx, &closed)
	return closed, err
}

func (f *repoFacts) isOwnDeployKey(actor Actor) bool {
	return actor.DeployKey != nil && actor.DeployKey.RepoID == f.ID
}

// roleOf returns the actor's role, or "" for none. Everyone can read a public repository.
func (f *repoFacts) roleOf(actor Actor) models.Role {
	switch {
	case f.isOwnDeployKey(actor) && actor.DeployKey.CanPush:
		return models.RoleWrite
	case f.isOwnDeployKey(actor):
		return models.RoleRead
	case !f.Private && f.Granted == "":
		return models.RoleRead
	}
	return f.Granted
}

// RepoAsPushed returns a handle for processing a push that was already accepted, possibly long ago. The handle has write access
// and ignores archiving and suspension, because all three were checked at the time of the push. In other repositories, the
// handle's actor has only the pusher's current rights.
func RepoAsPushed(ctx context.Context, q db.Querier, push *models.Push) (Repo, error) {
	var repo models.Repo
	err := q.NewSelect().Model(&repo).ColumnExpr(models.RepoColumns).Join(models.RepoJoins).Where("r.id = ?", push.RepoID).Scan(ctx)
	if err != nil {
		return Repo{}, db.IfMissing(err, models.NotFound("Repository not found."))
	}
	repo.ArchivedAt = time.Time{}
	actor, err := pushActor(ctx, q, push)
	return Repo{Repo: &repo, Actor: actor, role: models.RoleWrite}, err
}

// pushActor returns the deploy key or user who pushed. A deleted user is replaced by the placeholder models.Ghost.
func pushActor(ctx context.Context, q db.Querier, push *models.Push) (Actor, error) {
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
