package access

import (
	"context"

	"forge/models"
	"forge/models/platform/db"
)

// NeedMember guards what outsiders may not see, such as teams.
func (o Org) NeedMember() error {
	if err := o.Actor.Need(models.ScopeRead); err != nil {
		return err
	}
	if o.role == "" {
		return models.Forbidden("Only members of %s can do that.", o.Slug)
	}
	return nil
}

// NeedOwner guards what only owners may see, such as settings.
func (o Org) NeedOwner() error {
	if err := o.Actor.Need(models.ScopeRead); err != nil {
		return err
	}
	if o.role != models.OrgOwner {
		return models.Forbidden("Only owners of %s can do that.", o.Slug)
	}
	return nil
}

// CheckWritable refuses unless the actor's credential and the organization's state allow changes to it.
func (o Org) CheckWritable() error {
	if o.Suspended() {
		return orgSuspended(o.Slug)
	}
	return o.Actor.Need(models.ScopeAdmin)
}

// CheckManage refuses, with the reason, unless the actor may change the organization.
func (o Org) CheckManage() error {
	if err := o.NeedOwner(); err != nil {
		return err
	}
	return o.CheckWritable()
}

// MayManage reports whether CheckManage would allow it.
func (o Org) MayManage() bool { return o.CheckManage() == nil }

// Lock makes other changes to the organization's people wait for tx, and returns the handle as it stands then.
func (o Org) Lock(ctx context.Context, tx *db.Tx) (Org, error) {
	if _, err := tx.ExecContext(ctx, `SELECT FROM orgs WHERE id = ? FOR NO KEY UPDATE`, o.ID); err != nil {
		return Org{}, err
	}
	return OrgByID(ctx, tx, o.Actor, o.ID)
}
