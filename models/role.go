package models

import (
	"slices"
	"strings"
)

// Role is a level of access to a repository. The empty role means no access.
type Role string

// Each role includes those before it.
const (
	RoleRead     Role = "read"
	RoleTriage   Role = "triage"
	RoleWrite    Role = "write"
	RoleMaintain Role = "maintain"
	RoleAdmin    Role = "admin"
)

// Roles lists the roles from least to most.
func Roles() []Role { return []Role{RoleRead, RoleTriage, RoleWrite, RoleMaintain, RoleAdmin} }

func ParseRole(typed string) (Role, error) {
	role := Role(strings.ToLower(strings.TrimSpace(typed)))
	if !slices.Contains(Roles(), role) {
		return "", Invalid("%q is not a role. Use read, triage, write, maintain or admin.", typed).On("role")
	}
	return role, nil
}

func (r Role) AtLeast(other Role) bool {
	return slices.Index(Roles(), r) >= slices.Index(Roles(), other)
}
