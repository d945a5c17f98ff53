package access

import "forge/models"

// Action is something that can be done to a repository.
type Action int

// The actions. Reading is not among them: holding the handle is that right.
const (
	Participate  Action = iota // open issues, comment, react; edit, close and reopen one's own
	Follow                     // star, watch, fork, subscribe
	Triage                     // label, assign, set milestones, close, reopen, lock, comment through a lock
	Push                       // move refs
	Manage                     // labels, milestones, pins, transfers of issues, others' text
	Maintain                   // description, topics, default branch
	Administer                 // access, visibility, rename, transfer
	ChangeStatus               // archive, unarchive, delete
)

type rule struct {
	role         models.Role
	scope        models.Scope
	whenReadOnly bool // allowed in an archived repository
}

func (a Action) rule() rule {
	return [...]rule{
		Participate:  {role: models.RoleRead, scope: models.ScopeWrite},
		Follow:       {role: models.RoleRead, scope: models.ScopeWrite, whenReadOnly: true},
		Triage:       {role: models.RoleTriage, scope: models.ScopeWrite},
		Push:         {role: models.RoleWrite, scope: models.ScopeWrite},
		Manage:       {role: models.RoleWrite, scope: models.ScopeWrite},
		Maintain:     {role: models.RoleMaintain, scope: models.ScopeWrite},
		Administer:   {role: models.RoleAdmin, scope: models.ScopeAdmin},
		ChangeStatus: {role: models.RoleAdmin, scope: models.ScopeAdmin, whenReadOnly: true},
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
	switch {
	case !r.role.AtLeast(rule.role):
		return models.Forbidden("That needs %s access to %s, and you have %s access.", rule.role, r.FullName(), r.role)
	case r.ownerSuspended && action != Follow:
		return suspended(r.Owner)
	case r.Archived() && !rule.whenReadOnly:
		return models.Forbidden("%s is archived, so it is read-only.", r.FullName())
	}
	return nil
}

// May reports whether Check would allow the action. Pages ask it before they show a control.
func (r Repo) May(action Action) bool { return r.Check(action) == nil }

func suspended(org string) error {
	return models.Forbidden("The organization %s is suspended, so it is read-only.", org)
}
