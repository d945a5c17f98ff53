package access

import (
	"context"

	"forge/models"
	"forge/models/platform/db"
)

// RequireMember returns an error unless the actor is a member. It guards what outsiders may not see, such as teams.
func (o Org) RequireMember() error {
	if err := o.Actor.RequireScope(models.ScopeRead); err != nil {
		return err
	}
	if o.role == "" {
		return models.Forbidden("Only members of %s can do that.", o.Slug)
	}
	return nil
}

// RequireOwner returns an error unless the actor is an owner. It guards what only owners may see, such as settings.
func (o Org) RequireOwner() error {
	if err := o.Actor.RequireScope(models.ScopeRead); err != nil {
		return err
	}
	if o.role != models.OrgOwner {
		return models.Forbidden("Only owners of %s can do that.", o.Slug)
	}
	return nil
}

// CheckWritable returns an error if the organization is suspended or the credential lacks the admin scope. It ignores the role.
func (o Org) CheckWritable() error {
	if o.Suspended() {
		return orgSuspended(o.Slug)
	}
	return o.Actor.RequireScope(models.ScopeAdmin)
}

// CheckManage returns an error unless the actor is an owner and may change the organization now.
func (o Org) CheckManage() error {
	if err := o.RequireOwner(); err != nil {
		return err
	}
	return o.CheckWritable()
}

func (o Org) MayManage() bool { return o.CheckManage() == nil }

// Lock locks the organization's row until tx ends, which serializes changes to its members and settings. It returns a fresh handle.
func (o Org) Lock(ctx context.Context, tx *db.Tx) (Org, error) {
	if _, err := tx.ExecContext(ctx, `SELECT FROM orgs WHERE id = ? FOR NO KEY UPDATE`, o.ID); err != nil {
		return Org{}, err
	}
	return OrgByID(ctx, tx, o.Actor, o.ID)
}
