package rest

import (
	"cmp"
	"strings"

	"forge/models"
)

// Permission returns GitHub's name for a role.
func Permission(role models.Role) string {
	return cmp.Or(map[models.Role]string{models.RoleRead: "pull", models.RoleWrite: "push"}[role], string(role))
}

// ParsePermission accepts GitHub's name for a role, or Forge's.
func ParsePermission(typed string) (models.Role, error) {
	for _, role := range models.Roles() {
		if strings.EqualFold(typed, Permission(role)) {
			return role, nil
		}
	}
	return models.ParseRole(typed)
}

// Permissions expresses a role as flags. The flags for that role and for all lower roles are true.
type Permissions struct {
	Admin    bool `json:"admin"`
	Maintain bool `json:"maintain"`
	Push     bool `json:"push"`
	Triage   bool `json:"triage"`
	Pull     bool `json:"pull"`
}

func PermissionsOf(role models.Role) *Permissions {
	return &Permissions{
		Admin: role.AtLeast(models.RoleAdmin), Maintain: role.AtLeast(models.RoleMaintain), Push: role.AtLeast(models.RoleWrite),
		Triage: role.AtLeast(models.RoleTriage), Pull: role.AtLeast(models.RoleRead),
	}
}
