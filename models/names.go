package models

import (
	"slices"
	"strings"
)

const (
	MaxNameLength     = 39
	MaxRepoNameLength = 100
)

// ReservedNames lists the names that no user or organization may have. They are the first path segments of Forge's
// routes, plus some that are held back so that a later release never has to take a name away from its owner.
func ReservedNames() []string {
	return []string{
		"about", "account", "admin", "api", "assets", "attachments", "avatars", "dashboard", "docs", "events", "explore",
		"ghost", "healthz", "help", "invitations", "issues", "join", "live", "login", "logout", "markdown", "metrics", "new",
		"notifications", "oauth", "organizations", "orgs", "password", "pulls", "readyz", "repositories", "search", "settings",
		"setup", "signup", "stars", "static", "theme", "threads", "topics", "user", "users",
	}
}

// ReservedRepoNames lists the repository names that would collide with routes under /{org}/.
func ReservedRepoNames() []string { return []string{"people", "pins", "teams"} }

// CheckName validates the name of a user or an organization.
func CheckName(field, name string) error {
	switch {
	case name == "":
		return Invalid("A name is required.").On(field)
	case strings.ContainsFunc(name, func(r rune) bool { return !isAlphanumeric(r) && r != '-' }),
		strings.Contains("-"+name+"-", "--"):
		return Invalid("%.50q is not a valid name. Use letters, digits and single hyphens between them.", name).On(field)
	case len(name) > MaxNameLength:
		return Invalid("The name has %d characters; the limit is %d.", len(name), MaxNameLength).On(field)
	case slices.Contains(ReservedNames(), strings.ToLower(name)):
		return Invalid("The name %q is reserved for Forge's own pages. Choose another.", name).On(field)
	}
	return nil
}

// CheckRepoName validates the name of a repository.
func CheckRepoName(name string) error {
	const field = "name"
	switch lower := strings.ToLower(name); {
	case name == "":
		return Invalid("A repository name is required.").On(field)
	case strings.ContainsFunc(name, func(r rune) bool { return !isAlphanumeric(r) && !strings.ContainsRune("._-", r) }):
		return Invalid("%.110q is not a valid repository name. Use letters, digits, \".\", \"_\" and \"-\".", name).On(field)
	case len(name) > MaxRepoNameLength:
		return Invalid("The repository name has %d characters; the limit is %d.", len(name), MaxRepoNameLength).On(field)
	case name == "." || name == "..":
		return Invalid("A repository cannot be named %q.", name).On(field)
	case strings.HasSuffix(lower, ".git"):
		return Invalid("A repository name cannot end in \".git\": clone URLs add that.").On(field)
	case slices.Contains(ReservedRepoNames(), lower):
		return Invalid("The name %q is reserved, because an organization's %s page has that address. Choose another.", name, lower).On(field)
	}
	return nil
}

func isAlphanumeric(r rune) bool {
	return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9'
}
