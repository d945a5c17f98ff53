package rest

import (
	"cmp"
	"strings"

	"forge/models"
)

// Permission returns GitHub's word for a role.
func Permission(role models.Role) string {
	return cmp.Or(map[models.Role]string{models.RoleRead: "pull", models.RoleWrite: "push"}[role], string(role))
}

// ParsePermission reads a role by GitHub's word for it, or by Forge's.
func ParsePermission(typed string) (models.Role, error) {
	for _, role := range models.Roles() {
		if strings.EqualFold(typed, Permission(role)) {
			return role, nil
		}
	}
	return models.ParseRole(typed)
}

// Permissions spells a role out.
type Permissions struct {
	Admin    bool `json:"admin"`
	Maintain bool `json:"maintain"`
	Push     bool `json:"push"`
	Triage   bool `json:"triage"`
	Pull     bool `json:"pull"`
}

// PermissionsOf converts a role.
func PermissionsOf(role models.Role) *Permissions {
	return &Permissions{
		Admin: role.AtLeast(models.RoleAdmin), Maintain: role.AtLeast(models.RoleMaintain), Push: role.AtLeast(models.RoleWrite),
		Triage: role.AtLeast(models.RoleTriage), Pull: role.AtLeast(models.RoleRead),
	}
}
