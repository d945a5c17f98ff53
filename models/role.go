package models

import (
	"slices"
	"strings"
)

// Role is what someone may do on a repository. No access is the empty role.
type Role string

// The roles. Each includes those before it.
const (
	RoleRead     Role = "read"
	RoleTriage   Role = "triage"
	RoleWrite    Role = "write"
	RoleMaintain Role = "maintain"
	RoleAdmin    Role = "admin"
)

// Roles lists the roles from least to most.
func Roles() []Role { return []Role{RoleRead, RoleTriage, RoleWrite, RoleMaintain, RoleAdmin} }

// ParseRole reads a role as people type it.
func ParseRole(typed string) (Role, error) {
	role := Role(strings.ToLower(strings.TrimSpace(typed)))
	if !slices.Contains(Roles(), role) {
		return "", Invalid("%q is not a role. Use read, triage, write, maintain or admin.", typed).On("role")
	}
	return role, nil
}

// AtLeast reports whether r includes other.
func (r Role) AtLeast(other Role) bool {
	return slices.Index(Roles(), r) >= slices.Index(Roles(), other)
}
