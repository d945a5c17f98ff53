package view

import "forge/models"

// RepoRoles lists the roles on a repository, each with what it adds to the one before.
func RepoRoles() []Option {
	return []Option{
		{Value: string(models.RoleRead), Label: "Read", Help: "Clone, open issues and comment."},
		{Value: string(models.RoleTriage), Label: "Triage", Help: "Also label, assign, close and lock."},
		{Value: string(models.RoleWrite), Label: "Write", Help: "Also push and merge."},
		{Value: string(models.RoleMaintain), Label: "Maintain", Help: "Also change the description, topics and default branch."},
		{Value: string(models.RoleAdmin), Label: "Admin", Help: "Also change access and visibility, rename and delete."},
	}
}
