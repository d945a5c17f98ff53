package access

import (
	"strconv"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/schema"

	"forge/models"
)

// grants has a row (repo_id, user_id, role) for every way that someone holds a role.
const grants = `(
	SELECT id AS repo_id, owner_user_id AS user_id, 'admin'::repo_role AS role FROM repos WHERE owner_user_id IS NOT NULL
	UNION ALL SELECT owned.id, m.user_id, 'admin'::repo_role FROM repos owned JOIN org_members m ON m.org_id = owned.owner_org_id AND m.role = 'owner'
	UNION ALL SELECT repo_id, user_id, role FROM collaborators
	UNION ALL SELECT tr.repo_id, tm.user_id, tr.role FROM team_repos tr
		JOIN teams t ON tr.team_id IN (t.id, t.parent_id) JOIN team_members tm ON tm.team_id = t.id
) grants`

// live is true of a repository "r" that exists for anyone at all.
const live = `r.deleted_at IS NULL AND NOT r.provisional`

// Readable is the condition that the actor can read the repository "r". The
// query must also join principals on r.owner_id, as models.RepoJoins does.
func Readable(actor Actor) schema.QueryWithArgs {
	switch {
	case actor.DeployKey != nil:
		return bun.SafeQuery(`(`+live+` AND (NOT r.private OR r.id = ?))`, actor.DeployKey.RepoID)
	case !actor.SignedIn():
		return bun.SafeQuery(`(` + live + ` AND NOT r.private)`)
	}
	return bun.SafeQuery(ReadableBy(strconv.FormatInt(actor.ID(), 10)))
}

// ReadableBy is Readable for prepared queries. user is the SQL for a user's id, such as "$1"; 0 is nobody.
// A private fork needs a grant on itself and on each private repository that it came from.
func ReadableBy(user string) string {
	return `(` + live + ` AND (NOT r.private OR NOT EXISTS (
		SELECT FROM repos gate WHERE gate.id = ANY (r.guard_ids || r.id) AND gate.private
		AND gate.id NOT IN (` + GrantedTo(user) + `))))`
}

// ReadableOf is ReadableBy for a query among the repositories of owner, with user standing for its actor.
// Where they are all the actor's, it spares the database from collecting a grant for each.
func ReadableOf(owner Owner, user string) string {
	if owner.Theirs() {
		return `(` + live + ` AND r.guard_ids = '{}' OR ` + ReadableBy(user) + `)`
	}
	return ReadableBy(user)
}

// Granted is the condition that the actor holds a role on the repository "r" by more than its being public.
func Granted(actor Actor) schema.QueryWithArgs { return GrantedAtLeast(actor, models.RoleRead) }

// GrantedAtLeast is Granted for a role and those above it. It holds for deleted repositories too.
func GrantedAtLeast(actor Actor, role models.Role) schema.QueryWithArgs {
	return bun.SafeQuery(`r.id IN (SELECT repo_id FROM `+grants+` WHERE user_id = ? AND role >= ?)`, actor.ID(), role)
}

// Holds is the condition that the user "u" is active and has at least the role on repo.
func Holds(repo *models.Repo, role models.Role) schema.QueryWithArgs {
	const holders = `u.id IN (SELECT user_id FROM ` + grants + ` WHERE repo_id = ? AND role >= ?)`
	condition, args := `u.suspended_at IS NULL AND u.deleted_at IS NULL`, []any(nil)
	if repo.Private || role != models.RoleRead {
		condition, args = condition+` AND `+holders, append(args, repo.ID, role)
	}
	if repo.Private {
		for _, guard := range repo.GuardIDs {
			condition += ` AND (NOT EXISTS (SELECT FROM repos WHERE id = ? AND private) OR ` + holders + `)`
			args = append(args, guard, guard, models.RoleRead)
		}
	}
	return bun.SafeQuery(`(`+condition+`)`, args...)
}

// GrantedTo selects the ids that Granted is true of, for prepared queries. user is as in ReadableBy.
func GrantedTo(user string) string {
	return `SELECT repo_id FROM ` + grants + ` WHERE user_id = ` + user
}
