package access

import (
	"context"

	"forge/models"
	"forge/models/text"
)

// Repo is a repository that its Actor can read, with their role on it.
type Repo struct {
	*models.Repo

	Actor     Actor
	Moved     bool              // it was asked for by a former name
	Starred   bool              // by the actor
	Watch     models.WatchLevel // the actor's
	HasChecks bool              // on any commit; without, a page need not ask for them
	// ForkedFrom is the parent's "owner/name", if there is one that the actor can read.
	ForkedFrom string

	role           models.Role
	ownerSuspended bool
}

// Role returns the actor's role.
func (r Repo) Role() models.Role { return r.role }

// repoFacts is a repository with all that decides one actor's role on it.
type repoFacts struct {
	models.Repo `bun:",extend"`

	Granted        models.Role
	Barred         bool // by a private repository that it was forked from
	OwnerSuspended bool
	Moved          bool
	Starred        bool
	Watch          models.WatchLevel
	HasChecks      bool
}

const (
	factColumns = models.RepoColumns + `,
		(SELECT max(role) FROM ` + grants + ` WHERE repo_id = r.id AND user_id = $1) AS granted,
		r.guard_ids <> '{}' AND EXISTS (SELECT FROM repos guard WHERE guard.id = ANY (r.guard_ids) AND guard.private
			AND NOT EXISTS (SELECT FROM ` + grants + ` WHERE repo_id = guard.id AND user_id = $1)) AS barred,
		EXISTS (SELECT FROM orgs WHERE id = r.owner_org_id AND suspended_at IS NOT NULL) AS owner_suspended,
		EXISTS (SELECT FROM stars WHERE repo_id = r.id AND user_id = $1) AS starred,
		EXISTS (SELECT FROM commit_statuses WHERE repo_id = r.id) AS has_checks,
		coalesce((SELECT level FROM repo_watches WHERE repo_id = r.id AND user_id = $1), 'participating') AS watch`
	factTables = ` FROM repos r ` + models.RepoJoins

	// principalNamed is the id of whoever is called $2, or was last.
	principalNamed = `coalesce((SELECT id FROM principals WHERE slug = $2), (SELECT principal_id FROM former_names WHERE slug = $2))`

	repoByName = `SELECT ` + factColumns + `, (owner.slug <> $2 OR r.name <> $3) AS moved` + factTables + `
		WHERE ` + live + ` AND r.id = coalesce(
			(SELECT id FROM repos WHERE owner_id = ` + principalNamed + ` AND name = $3 AND deleted_at IS NULL),
			(SELECT repo_id FROM repo_redirects WHERE owner_id = ` + principalNamed + ` AND name = $3))`
	repoByID        = `SELECT ` + factColumns + factTables + ` WHERE r.id = $2 AND ` + live
	provisionalByID = `SELECT ` + factColumns + factTables + ` WHERE r.id = $2 AND r.deleted_at IS NULL`
)

// ResolveRepo finds owner/name, in any letter case and under its former names.
// A repository that the actor cannot read is not found, in the same words as a missing one.
func ResolveRepo(ctx context.Context, q models.Querier, actor Actor, owner, name string) (Repo, error) {
	missing := RepoNotFound(owner, name)
	if !text.Storable(owner + name) {
		return Repo{}, missing
	}
	return resolve(ctx, q, actor, missing, repoByName, actor.ID(), owner, name)
}

// RepoNotFound is the one answer for a repository that is missing or hidden.
func RepoNotFound(owner, name string) *models.Error {
	return models.NotFound("Repository %.150q not found.", owner+"/"+name)
}

// RepoByID is ResolveRepo for a stored id.
func RepoByID(ctx context.Context, q models.Querier, actor Actor, id int64) (Repo, error) {
	return resolve(ctx, q, actor, models.NotFound("Repository not found."), repoByID, actor.ID(), id)
}

// PushTarget is RepoByID that also finds a repository made for a push that is still under way.
func PushTarget(ctx context.Context, q models.Querier, actor Actor, id int64) (Repo, error) {
	return resolve(ctx, q, actor, models.NotFound("Repository not found."), provisionalByID, actor.ID(), id)
}

func resolve(ctx context.Context, q models.Querier, actor Actor, missing *models.Error, query string, args ...any) (Repo, error) {
	facts, err := models.PreparedOne[repoFacts](ctx, q, query, args...)
	if err != nil {
		return Repo{}, models.IfMissing(err, missing)
	}
	role := facts.roleOf(actor)
	if role == "" {
		return Repo{}, missing
	}
	repo := Repo{
		Repo: &facts.Repo, Actor: actor, Moved: facts.Moved, Starred: facts.Starred, Watch: facts.Watch, HasChecks: facts.HasChecks,
		role: role, ownerSuspended: facts.OwnerSuspended,
	}
	if repo.ParentID == 0 {
		return repo, nil
	}
	parents, err := models.Prepared[string](ctx, q, `SELECT owner.slug || '/' || r.name FROM repos r JOIN principals owner ON owner.id = r.owner_id
		WHERE r.id = $2 AND `+ReadableBy("$1"), actor.ID(), repo.ParentID)
	if len(parents) > 0 {
		repo.ForkedFrom = parents[0]
	}
	return repo, err
}

func (f *repoFacts) roleOf(actor Actor) models.Role {
	switch key := actor.DeployKey; {
	case key != nil && key.RepoID == f.ID && key.CanPush:
		return models.RoleWrite
	case key != nil && key.RepoID == f.ID:
		return models.RoleRead
	case f.Private && f.Barred:
		return ""
	case !f.Private && f.Granted == "":
		return models.RoleRead
	}
	return f.Granted
}
