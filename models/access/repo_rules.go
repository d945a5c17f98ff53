package access

import (
	"context"

	"forge/models"
	"forge/models/platform/db"
)

// Action is something that an actor may want to do to a repository. Action.rule says what each one requires.
type Action int

// Reading is not an action: holding a Repo handle already proves read access.
const (
	Participate          Action = iota // open issues, comment, react; edit, close and reopen one's own issues
	Follow                             // star, watch, fork, subscribe
	Triage                             // label, assign, set milestones, close, reopen, lock, comment on locked issues
	Push                               // move branches and tags
	ManageIssuesAndPulls               // manage labels and milestones, pin and transfer issues, edit others' text, merge, dismiss reviews
	EditDetails                        // change the description, topics and default branch
	ChangeSettings                     // change the visibility and branch protection, rename, transfer
	ManageAccessAndData                // manage grants, deploy keys and webhooks; archive, import, delete, purge
)

// rule is what an action requires: the lowest role on the repository, and the lowest scope of the credential.
type rule struct {
	role         models.Role
	scope        models.Scope
	whenArchived bool // allowed in an archived repository
}

func (a Action) rule() rule {
	return [...]rule{
		Participate:          {role: models.RoleRead, scope: models.ScopeWrite},
		Follow:               {role: models.RoleRead, scope: models.ScopeWrite, whenArchived: true},
		Triage:               {role: models.RoleTriage, scope: models.ScopeWrite},
		Push:                 {role: models.RoleWrite, scope: models.ScopeWrite},
		ManageIssuesAndPulls: {role: models.RoleWrite, scope: models.ScopeWrite},
		EditDetails:          {role: models.RoleMaintain, scope: models.ScopeWrite},
		ChangeSettings:       {role: models.RoleAdmin, scope: models.ScopeAdmin},
		ManageAccessAndData:  {role: models.RoleAdmin, scope: models.ScopeAdmin, whenArchived: true},
	}[a]
}

// Check returns nil if the actor may do the action, and otherwise an error that says why not.
func (r Repo) Check(action Action) error {
	rule := action.rule()
	if r.Actor.DeployKey == nil || action != Push { // a deploy key may push, although it has no user
		if err := r.Actor.RequireScope(rule.scope); err != nil {
			return err
		}
	}
	if err := r.RequireRole(rule.role); err != nil {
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

// RequireRole returns an error unless the actor has at least the role. It guards reads, such as of settings, so it ignores the scope.
func (r Repo) RequireRole(role models.Role) error {
	if !r.role.AtLeast(role) {
		return models.Forbidden("That needs %s access to %s, and you have %s access.", role, r.FullName(), r.role)
	}
	return nil
}

// May reports whether Check would allow the action. Pages use it to decide whether to show a button or a form.
func (r Repo) May(action Action) bool { return r.Check(action) == nil }

func orgSuspended(org string) error {
	return models.Forbidden("The organization %s is suspended, so it is read-only.", org)
}

// CheckPublish returns an error unless the actor may make the repository public or transfer it. An organization's owners may
// always do so. Its members may only if they administer the repository and the organization's settings allow it.
func (r Repo) CheckPublish(ctx context.Context, q db.Querier) error {
	if err := r.Check(ChangeSettings); err != nil || r.OwnerOrgID == 0 {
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
