package access

import (
	"context"

	"forge/models"
	"forge/models/platform/db"
)

// Action is something that can be done to a repository.
type Action int

// The actions. Reading is not among them: holding the handle is that right.
const (
	Participate Action = iota // open issues, comment, react; edit, close and reopen one's own
	Follow                    // star, watch, fork, subscribe
	Triage                    // label, assign, set milestones, close, reopen, lock, comment through a lock
	Push                      // move refs
	Manage                    // labels, milestones, pins, transfers of issues, others' text
	Maintain                  // description, topics, default branch
	Administer                // visibility, rename, transfer
	Control                   // access, archive, unarchive, delete: all of which an archived repository still needs
)

type rule struct {
	role         models.Role
	scope        models.Scope
	whenArchived bool // allowed in an archived repository
}

func (a Action) rule() rule {
	return [...]rule{
		Participate: {role: models.RoleRead, scope: models.ScopeWrite},
		Follow:      {role: models.RoleRead, scope: models.ScopeWrite, whenArchived: true},
		Triage:      {role: models.RoleTriage, scope: models.ScopeWrite},
		Push:        {role: models.RoleWrite, scope: models.ScopeWrite},
		Manage:      {role: models.RoleWrite, scope: models.ScopeWrite},
		Maintain:    {role: models.RoleMaintain, scope: models.ScopeWrite},
		Administer:  {role: models.RoleAdmin, scope: models.ScopeAdmin},
		Control:     {role: models.RoleAdmin, scope: models.ScopeAdmin, whenArchived: true},
	}[a]
}

// Check refuses the action, with the reason, unless the actor may do it.
func (r Repo) Check(action Action) error {
	rule := action.rule()
	if r.Actor.DeployKey == nil || action != Push { // a deploy key may push, although it has no user
		if err := r.Actor.Need(rule.scope); err != nil {
			return err
		}
	}
	if err := r.NeedRole(rule.role); err != nil {
		return err
	}
	switch {
	case r.ownerSuspended && action != Follow:
		return orgSuspended(r.Owner)
	case r.Archived() && !rule.whenArchived:
		return models.Forbidden("%s is archived, so it is read-only.", r.FullName())
	}
	return nil
}

// NeedRole guards what only some readers may see, such as settings. It ignores scope, since looking changes nothing.
func (r Repo) NeedRole(role models.Role) error {
	if !r.role.AtLeast(role) {
		return models.Forbidden("That needs %s access to %s, and you have %s access.", role, r.FullName(), r.role)
	}
	return nil
}

// May reports whether Check would allow the action. Pages ask it before they show a control.
func (r Repo) May(action Action) bool { return r.Check(action) == nil }

func orgSuspended(org string) error {
	return models.Forbidden("The organization %s is suspended, so it is read-only.", org)
}

// CheckPublish refuses, with the reason, unless the actor may make the repository public or transfer it.
// In an organization that takes an owner, or an administrator who is a member if the organization allows it.
func (r Repo) CheckPublish(ctx context.Context, q db.Querier) error {
	if err := r.Check(Administer); err != nil || r.OwnerOrgID == 0 {
		return err
	}
	org, err := OrgByID(ctx, q, r.Actor, r.OwnerOrgID)
	switch {
	case err != nil:
		return err
	case org.role == models.OrgOwner, org.role == models.OrgMember && org.MembersCanPublishRepos:
		return nil
	case org.MembersCanPublishRepos:
		return models.Forbidden("Only members of %s can make its repositories public or transfer them. Ask one of its owners.", org.Slug)
	}
	return models.Forbidden("Only owners of %s can make its repositories public or transfer them. "+
		"Ask one to do it, or to allow members with \"org edit %[1]s --repo-publishers members\".", org.Slug)
}
