package access

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/text"
)

// Owner is a handle on a user or an organization as an owner of repositories. Exactly one of User and Org is set.
type Owner struct {
	User  *models.User
	Org   *Org
	Actor Actor
	Moved bool // it was resolved by a former name
}

// ResolveOwner finds a user or an organization, in any letter case and under its former names.
func ResolveOwner(ctx context.Context, q db.Querier, actor Actor, name string) (Owner, error) {
	name = text.Name(name)
	org, err := ResolveOrg(ctx, q, actor, name)
	if err == nil {
		return Owner{Org: &org, Actor: actor, Moved: org.Moved}, nil
	}
	if !errs.Is(err, models.CodeNotFound) {
		return Owner{}, err
	}
	user, err := FindUser(ctx, q, name)
	if errs.Is(err, models.CodeNotFound) {
		return Owner{}, models.NotFound("There is no user or organization named %.50q.", name)
	}
	if err != nil {
		return Owner{}, err
	}
	return Owner{User: user, Actor: actor, Moved: !strings.EqualFold(name, user.Login)}, nil
}

// FindUser finds a user by a current or former name. It accepts names as people type them, such as " @Ada".
func FindUser(ctx context.Context, q db.Querier, name string) (*models.User, error) {
	name = text.Name(name)
	missing := models.NotFound("There is no user named %.50q.", name)
	if !text.Storable(name) {
		return nil, missing
	}
	user := new(models.User)
	if err := q.NewSelect().Model(user).Where("u.deleted_at IS NULL AND u.id = "+PrincipalIDByName("?0"), name).Scan(ctx); err != nil {
		return nil, db.IfMissing(err, missing)
	}
	return user, nil
}

// ActorIsOwner reports whether the actor is this user, or an owner of this organization.
func (o Owner) ActorIsOwner() bool {
	return o.ID() == o.Actor.ID() || o.Org != nil && o.Org.role == models.OrgOwner
}

// ActorReadsAll reports whether this is an organization and the actor could read all its repositories when the handle was made.
// A query can then skip the lookup of grants, which takes PostgreSQL longer to set up than a page of rows takes to read.
func (o Owner) ActorReadsAll() bool { return o.Org != nil && o.ActorIsOwner() && !o.Org.guardedForks }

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

// CheckCreateRepo returns an error unless the actor may create repositories under this owner.
func (o Owner) CheckCreateRepo() error {
	if err := o.Actor.RequireScope(models.ScopeWrite); err != nil {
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
		return orgSuspended(org.Slug)
	case org.role != models.OrgOwner && !org.MembersCanCreateRepos:
		return models.Forbidden("Only owners of %s can create repositories there.", org.Slug).On("owner")
	}
	return nil
}

func (o Owner) MayCreateRepo() bool { return o.CheckCreateRepo() == nil }
