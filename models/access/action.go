package access

import "forge/models"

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
	whenReadOnly bool // allowed in an archived repository
}

func (a Action) rule() rule {
	return [...]rule{
		Participate: {role: models.RoleRead, scope: models.ScopeWrite},
		Follow:      {role: models.RoleRead, scope: models.ScopeWrite, whenReadOnly: true},
		Triage:      {role: models.RoleTriage, scope: models.ScopeWrite},
		Push:        {role: models.RoleWrite, scope: models.ScopeWrite},
		Manage:      {role: models.RoleWrite, scope: models.ScopeWrite},
		Maintain:    {role: models.RoleMaintain, scope: models.ScopeWrite},
		Administer:  {role: models.RoleAdmin, scope: models.ScopeAdmin},
		Control:     {role: models.RoleAdmin, scope: models.ScopeAdmin, whenReadOnly: true},
	}[a]
}

// Check refuses the action, with the reason, unless the actor may do it.
func (r Repo) Check(action Action) error {
	rule := action.rule()
	if deploying := r.Actor.DeployKey != nil && action == Push; !deploying {
		if err := r.Actor.Need(rule.scope); err != nil {
			return err
		}
	}
	if err := r.NeedRole(rule.role); err != nil {
		return err
	}
	switch {
	case r.ownerSuspended && action != Follow:
		return suspended(r.Owner)
	case r.Archived() && !rule.whenReadOnly:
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

func suspended(org string) error {
	return models.Forbidden("The organization %s is suspended, so it is read-only.", org)
}
