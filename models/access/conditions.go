package access

import (
	"strconv"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/schema"

	"forge/models"
)

// The functions in this file return the access rules as SQL. Their string parameters are SQL expressions for ids, such
// as "?0" or "h.repo_id", and must never be user input. The user id 0 is an anonymous visitor.

// grants is a table with a row (repo_id, user_id, role) for each way that a user gets a role: by owning the repository or its
// organization, as a collaborator, or through a team or its parent.
const grants = `(
	SELECT id AS repo_id, owner_user_id AS user_id, 'admin'::repo_role AS role FROM repos WHERE owner_user_id IS NOT NULL
	UNION ALL SELECT owned.id, m.user_id, 'admin'::repo_role FROM repos owned
		JOIN org_members m ON m.org_id = owned.owner_org_id AND m.role = 'owner'
	UNION ALL SELECT repo_id, user_id, role FROM collaborators
	UNION ALL SELECT tr.repo_id, tm.user_id, tr.role FROM team_repos tr
		JOIN teams t ON tr.team_id IN (t.id, t.parent_id) JOIN team_members tm ON tm.team_id = t.id
) grants`

// repoIsLive is true of a repository "r" that is not deleted, and is not still being created by a push.
const repoIsLive = `r.deleted_at IS NULL AND NOT r.provisional`

// Readable is the condition that the actor can read the repository "r". The query must also join principals on
// r.owner_id, as models.RepoJoins does, to drop the repositories of deleted owners.
func Readable(actor Actor) schema.QueryWithArgs {
	switch {
	case actor.DeployKey != nil:
		return bun.SafeQuery(`(`+repoIsLive+` AND (NOT r.private OR r.id = ? AND NOT `+ForkOwnerLostAccess()+`))`, actor.DeployKey.RepoID)
	case !actor.SignedIn():
		return bun.SafeQuery(`(` + repoIsLive + ` AND NOT r.private)`)
	}
	return bun.SafeQuery(ReadableBy(strconv.FormatInt(actor.ID(), 10)))
}

// ReadableBy is like Readable, for a user whose id is given as SQL. Reading a private fork requires a grant on the fork and on
// each private repository that it descends from.
func ReadableBy(user string) string {
	return `(` + repoIsLive + ` AND (NOT r.private OR NOT ` + couldNotReadPurgedParent(user) + ` AND NOT EXISTS (
		SELECT FROM repos gate WHERE gate.id = ANY (r.guard_ids || r.id) AND gate.private
		AND gate.id NOT IN (` + GrantedRepoIDs(user) + `))))`
}

// ReadablePerRow has the same result as ReadableBy, and is faster when a query reads a few repositories by id. It looks
// up the grants on each row, whereas ReadableBy first collects all of the user's grants.
func ReadablePerRow(user string) string {
	return `(` + repoIsLive + ` AND (NOT r.private OR NOT ` + lacksAccess("r.guard_ids || r.id", user) + `))`
}

// lacksAccess is true if the user has no role on one of the private repositories in ids, or could not read a purged parent of "r".
func lacksAccess(ids, user string) string {
	return `(` + couldNotReadPurgedParent(user) + ` OR ` + lacksRoleOnAny(ids, user) + `)`
}

// couldNotReadPurgedParent is true if "r" is a fork of a purged private repository that the user could not read.
func couldNotReadPurgedParent(user string) string {
	return `(r.parent_purged AND ` + user + ` <> ALL (r.parent_readers))`
}

// AllGranteesReadParent is true if the fork "r" has users with a role, and all of them could read its purged parent.
func AllGranteesReadParent() string {
	return `(SELECT bool_and(user_id = ANY (r.parent_readers)) FROM ` + grants + ` WHERE repo_id = r.id)`
}

// lacksRoleOnAny is true if the user has no role on at least one of the private repositories in the array ids.
func lacksRoleOnAny(ids, user string) string {
	return `EXISTS (SELECT FROM repos gate WHERE gate.id = ANY (` + ids + `) AND gate.private
		AND (SELECT true FROM ` + grants + ` WHERE repo_id = gate.id AND user_id = ` + user + ` LIMIT 1) IS NULL)`
}

// ForkOwnerLostAccess is true if "r" is a private fork, owned by a user who can no longer read the parent repository. The
// fork's deploy keys and webhooks must then stop working, or that user could still read the code through them.
func ForkOwnerLostAccess() string {
	return `(r.private AND r.owner_user_id IS NOT NULL AND ` + lacksAccess("r.guard_ids", "r.owner_user_id") + `)`
}

// ReadableWithinOwner is like ReadableBy, for a query over one owner's repositories. user is SQL for the id of owner.Actor.
// If the actor owns the repositories, the condition looks up grants only for private forks.
func ReadableWithinOwner(owner Owner, user string) string {
	switch {
	case owner.ActorReadsAll(): // the condition must mention user, because PostgreSQL rejects an unused parameter
		return `(` + repoIsLive + ` AND r.guard_ids = '{}' AND ` + user + `::bigint <> 0)`
	case owner.ActorIsOwner():
		return `(` + repoIsLive + ` AND r.guard_ids = '{}' OR ` + ReadablePerRow(user) + `)`
	}
	return ReadableBy(user)
}

// GrantedAtLeast is the condition that the actor was granted at least the role on the repository "r", even if "r" is
// deleted. Being public is not a grant.
func GrantedAtLeast(actor Actor, role models.Role) schema.QueryWithArgs {
	return bun.SafeQuery(`r.id IN (SELECT repo_id FROM `+grants+` WHERE user_id = ? AND role >= ?)`, actor.ID(), role)
}

// UserHasRole is the condition that the user "u" is active and has at least the role on repo. Anyone can read a public repo.
func UserHasRole(repo *models.Repo, role models.Role) schema.QueryWithArgs {
	const holders = `u.id IN (SELECT user_id FROM ` + grants + ` WHERE repo_id = ? AND role >= ?)`
	condition, args := `u.suspended_at IS NULL AND u.deleted_at IS NULL`, []any(nil)
	if repo.Private || role != models.RoleRead {
		condition, args = condition+` AND `+holders, append(args, repo.ID, role)
	}
	if repo.ParentPurged {
		condition, args = condition+` AND u.id IN (SELECT unnest(parent_readers) FROM repos WHERE id = ?)`, append(args, repo.ID)
	}
	if repo.Private {
		for _, guard := range repo.GuardIDs {
			condition += ` AND (NOT EXISTS (SELECT FROM repos WHERE id = ? AND private) OR ` + holders + `)`
			args = append(args, guard, guard, models.RoleRead)
		}
	}
	return bun.SafeQuery(`(`+condition+`)`, args...)
}

// GrantedRepoIDs is a subquery for the ids of the repositories on which the user was granted any role.
func GrantedRepoIDs(user string) string {
	return `SELECT repo_id FROM ` + grants + ` WHERE user_id = ` + user
}

// GrantedRole is a subquery for the highest role that the user was granted on the repository, or null.
func GrantedRole(repo, user string) string {
	return `(SELECT max(role) FROM ` + grants + ` WHERE repo_id = ` + repo + ` AND user_id = ` + user + `)`
}

// UserWasGranted is the condition that the user "u" was granted at least the role on repo. Being public is not a grant.
func UserWasGranted(repo *models.Repo, role models.Role) schema.QueryWithArgs {
	return bun.SafeQuery(`u.id IN (SELECT user_id FROM `+grants+` WHERE repo_id = ? AND role >= ?)`, repo.ID, role)
}

// UserIsActive is the condition that the user exists and is neither suspended nor deleted.
func UserIsActive(user string) string {
	return `EXISTS (SELECT FROM users WHERE id = ` + user + ` AND suspended_at IS NULL AND deleted_at IS NULL)`
}

// ActiveUserCanRead is the condition that the user is active and can read the repository "r". It ignores whether "r" is deleted.
func ActiveUserCanRead(user string) string {
	return `(` + UserIsActive(user) + ` AND (NOT r.private OR NOT ` + lacksAccess("r.guard_ids || r.id", user) + `))`
}

// isRepoAdmin is the SQL condition that the user is active and administers the repository. Both are SQL expressions for ids.
func isRepoAdmin(repo, user string) string {
	return `EXISTS (SELECT FROM repos r WHERE r.id = ` + repo + ` AND ` + GrantedRole("r.id", user) + ` = 'admin' AND ` + ActiveUserCanRead(user) + `)`
}

// KeyAdderIsAdmin is the SQL condition that the user who added the deploy key "k" still administers its repository.
func KeyAdderIsAdmin() string { return isRepoAdmin("k.repo_id", "k.added_by_id") }

// WebhookAdderIsAdmin is the SQL condition that the user who added the webhook "h" still administers its repository or organization.
func WebhookAdderIsAdmin() string {
	const ownsOrg = `EXISTS (SELECT FROM org_members WHERE org_id = h.org_id AND user_id = h.added_by_id AND role = 'owner')`
	return `(` + isRepoAdmin("h.repo_id", "h.added_by_id") + ` OR ` + ownsOrg + ` AND ` + UserIsActive("h.added_by_id") + `)`
}
