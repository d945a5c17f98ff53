package access

import (
	"context"
	"database/sql"
	"errors"
	"strings"

	"forge/models"
	"forge/models/text"
)

// Owner is a user or an organization, as one actor stands to it. Exactly one of User and Org is set.
type Owner struct {
	User  *models.User
	Org   *Org
	Actor Actor
	Moved bool // it was asked for by a former name
}

// Org is an organization, with its Actor's role in it.
type Org struct {
	*models.Org

	Actor Actor
	Moved bool // it was asked for by a former name

	role models.OrgRole
}

type orgFacts struct {
	models.Org `bun:",extend"`

	Role models.OrgRole
}

const (
	orgWithRole = `SELECT o.*, (SELECT role FROM org_members WHERE org_id = o.id AND user_id = $1) AS role FROM orgs o WHERE o.deleted_at IS NULL`
	orgByName   = orgWithRole + ` AND o.id = ` + principalNamed
	orgByID     = orgWithRole + ` AND o.id = $2`
	orgsOfUser  = orgWithRole + ` AND o.id IN (SELECT org_id FROM org_members WHERE user_id = $1) ORDER BY o.slug`
	userByName  = `SELECT * FROM users WHERE deleted_at IS NULL AND id =
		coalesce((SELECT id FROM principals WHERE slug = $1), (SELECT principal_id FROM former_names WHERE slug = $1))`
)

// ResolveOwner finds a user or an organization, in any letter case and under its former names.
func ResolveOwner(ctx context.Context, q models.Querier, actor Actor, name string) (Owner, error) {
	name = text.Name(name)
	org, err := ResolveOrg(ctx, q, actor, name)
	if err == nil {
		return Owner{Org: &org, Actor: actor, Moved: org.Moved}, nil
	}
	if !models.Is(err, models.CodeNotFound) {
		return Owner{}, err
	}
	user, err := FindUser(ctx, q, name)
	if models.Is(err, models.CodeNotFound) {
		return Owner{}, models.NotFound("There is no user or organization named %.50q.", name)
	}
	if err != nil {
		return Owner{}, err
	}
	return Owner{User: user, Actor: actor, Moved: !strings.EqualFold(name, user.Login)}, nil
}

// ResolveOrg is ResolveOwner for organizations alone.
func ResolveOrg(ctx context.Context, q models.Querier, actor Actor, name string) (Org, error) {
	name = text.Name(name)
	missing := models.NotFound("There is no organization named %.50q.", name)
	if !text.Storable(name) {
		return Org{}, missing
	}
	facts, err := models.PreparedOne[orgFacts](ctx, q, orgByName, actor.ID(), name)
	if err != nil {
		return Org{}, models.IfMissing(err, missing)
	}
	return Org{Org: &facts.Org, Actor: actor, Moved: !strings.EqualFold(name, facts.Slug), role: facts.Role}, nil
}

// OrgByID is ResolveOrg for a stored id.
func OrgByID(ctx context.Context, q models.Querier, actor Actor, id int64) (Org, error) {
	facts, err := models.PreparedOne[orgFacts](ctx, q, orgByID, actor.ID(), id)
	if err != nil {
		return Org{}, models.IfMissing(err, models.NotFound("Organization not found."))
	}
	return Org{Org: &facts.Org, Actor: actor, role: facts.Role}, nil
}

// OrgsOf returns a handle on each organization that the actor belongs to, by name.
func OrgsOf(ctx context.Context, q models.Querier, actor Actor) ([]Org, error) {
	rows, err := models.Prepared[orgFacts](ctx, q, orgsOfUser, actor.ID())
	orgs := make([]Org, len(rows))
	for i := range rows {
		orgs[i] = Org{Org: &rows[i].Org, Actor: actor, role: rows[i].Role}
	}
	return orgs, err
}

// FindUser finds a person by their name as people type it, such as " @Ada".
func FindUser(ctx context.Context, q models.Querier, name string) (*models.User, error) {
	if name = text.Name(name); text.Storable(name) {
		if user, err := models.PreparedOne[models.User](ctx, q, userByName, name); !errors.Is(err, sql.ErrNoRows) {
			return user, err
		}
	}
	return nil, models.NotFound("There is no user named %.50q.", name)
}

// Role returns the actor's role, which is empty for an outsider.
func (o Org) Role() models.OrgRole { return o.role }

// AsOwner returns the organization as an owner of repositories.
func (o Org) AsOwner() Owner { return Owner{Org: &o, Actor: o.Actor, Moved: o.Moved} }

// Theirs reports whether the actor is this user, or an owner of this organization.
func (o Owner) Theirs() bool {
	return o.ID() == o.Actor.ID() || o.Org != nil && o.Org.role == models.OrgOwner
}

// ID returns the id of the user or organization.
func (o Owner) ID() int64 {
	if o.Org != nil {
		return o.Org.ID
	}
	return o.User.ID
}

// Slug returns the current name of the user or organization.
func (o Owner) Slug() string {
	if o.Org != nil {
		return o.Org.Slug
	}
	return o.User.Login
}

// CheckCreateRepo refuses, with the reason, unless the actor may create repositories here.
func (o Owner) CheckCreateRepo() error {
	if err := o.Actor.Need(models.ScopeWrite); err != nil {
		return err
	}
	switch org := o.Org; {
	case org == nil && o.User.ID == o.Actor.ID():
		return nil
	case org == nil:
		return models.Forbidden("Only %s can create repositories under that name.", o.Slug()).On("owner")
	case org.role == "":
		return models.Forbidden("Only members of %s can create repositories there.", org.Slug).On("owner")
	case org.Suspended():
		return suspended(org.Slug)
	case org.role != models.OrgOwner && !org.MembersCanCreateRepos:
		return models.Forbidden("Only owners of %s can create repositories there.", org.Slug).On("owner")
	}
	return nil
}

// MayCreateRepo reports whether CheckCreateRepo would allow it.
func (o Owner) MayCreateRepo() bool { return o.CheckCreateRepo() == nil }
