package access

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/text"
)

// Org is a handle on an organization: its row, with the Actor's role in it. Anyone can get one, so operations must check the role.
type Org struct {
	*models.Org

	Actor Actor
	Moved bool // it was resolved by a former name

	role         models.OrgRole
	guardedForks bool // it owns forks of private repositories, which even its owners may be unable to read
}

type orgFacts struct {
	models.Org `bun:",extend"`

	Role         models.OrgRole
	GuardedForks bool
}

func (f *orgFacts) handle(actor Actor) Org {
	return Org{Org: &f.Org, Actor: actor, role: f.Role, guardedForks: f.GuardedForks}
}

// orgWithRole selects organizations as orgFacts, with the role of the user ?0. Callers append conditions.
const orgWithRole = `SELECT ` + models.OrgColumns + `, (SELECT role FROM org_members WHERE org_id = o.id AND user_id = ?0) AS role,
	EXISTS (SELECT FROM repos WHERE owner_id = o.id AND guard_ids <> '{}') AS guarded_forks FROM orgs o WHERE o.deleted_at IS NULL`

// PrincipalIDByName is a subquery for the id of the user or organization with this current or former name. slug is SQL, such as "?0".
func PrincipalIDByName(slug string) string {
	return `coalesce((SELECT id FROM principals WHERE slug = ` + slug + `), (SELECT principal_id FROM former_names WHERE slug = ` + slug + `))`
}

// ResolveOrg finds an organization by its current or former name, in any letter case.
func ResolveOrg(ctx context.Context, q db.Querier, actor Actor, name string) (Org, error) {
	name = text.Name(name)
	missing := models.NotFound("There is no organization named %.50q.", name)
	if !text.Storable(name) {
		return Org{}, missing
	}
	facts, err := db.PreparedOne[orgFacts](ctx, q, orgWithRole+` AND o.id = `+PrincipalIDByName("?1"), actor.ID(), name)
	if err != nil {
		return Org{}, db.IfMissing(err, missing)
	}
	org := facts.handle(actor)
	org.Moved = !strings.EqualFold(name, facts.Slug)
	return org, nil
}

// OrgByID returns the actor's handle on the organization with this id.
func OrgByID(ctx context.Context, q db.Querier, actor Actor, id int64) (Org, error) {
	facts, err := db.PreparedOne[orgFacts](ctx, q, orgWithRole+` AND o.id = ?1`, actor.ID(), id)
	if err != nil {
		return Org{}, db.IfMissing(err, models.NotFound("Organization not found."))
	}
	return facts.handle(actor), nil
}

// OrgsOf returns a handle on each organization that the actor belongs to, sorted by name.
func OrgsOf(ctx context.Context, q db.Querier, actor Actor) ([]Org, error) {
	var rows []orgFacts
	err := q.NewRaw(orgWithRole+` AND o.id IN (SELECT org_id FROM org_members WHERE user_id = ?0) ORDER BY o.slug`, actor.ID()).
		Scan(ctx, &rows)
	return collect.Map(rows, func(facts orgFacts) Org { return facts.handle(actor) }), err
}

// Role returns the actor's role, which is empty if they are not a member.
func (o Org) Role() models.OrgRole { return o.role }

func (o Org) AsOwner() Owner { return Owner{Org: &o, Actor: o.Actor, Moved: o.Moved} }

// OrgSettings holds an organization's settings that are not public. A field is nil if the actor may not see it.
type OrgSettings struct {
	BillingEmail                                  *string // for owners
	MembersCanCreateRepos, MembersCanPublishRepos *bool   // for members
}

// VisibleSettings returns the settings that the actor may see.
func (o Org) VisibleSettings() (settings OrgSettings) {
	if o.RequireMember() == nil {
		settings.MembersCanCreateRepos, settings.MembersCanPublishRepos = &o.MembersCanCreateRepos, &o.MembersCanPublishRepos
	}
	if o.RequireOwner() == nil {
		settings.BillingEmail = &o.BillingEmail
	}
	return settings
}
