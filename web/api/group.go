package api

import "forge/models/access"

// Table holds all routes of the API.
type Table struct{ Routes []*Route }

// Group is a path prefix, with a function that loads what the prefix names, such as a repository.
// A handler runs only if that function succeeds, so only for a user who may see the loaded subject.
type Group[Subject any] struct {
	table  *Table
	prefix string
	find   func(*Request) (Subject, error)
}

// Under returns a group nested in parent.
func Under[Parent, Subject any](parent Group[Parent], path string, find func(*Request, Parent) (Subject, error)) Group[Subject] {
	return Group[Subject]{parent.table, parent.prefix + path, func(c *Request) (subject Subject, err error) {
		outer, err := parent.find(c)
		if err != nil {
			return subject, err
		}
		return find(c, outer)
	}}
}

// Root returns the group with an empty prefix.
func (t *Table) Root() Group[None] {
	return Group[None]{table: t, find: func(*Request) (None, error) { return None{}, nil }}
}

// SignedIn returns the group of the routes that require a token.
func (t *Table) SignedIn() Group[None] {
	return Under(t.Root(), "", func(c *Request, _ None) (None, error) { return None{}, c.needToken() })
}

// Repo returns the group under /repos/{owner}/{repo}.
func (t *Table) Repo() Group[access.Repo] {
	return Under(t.Root(), "/repos/{owner}/{repo}", func(c *Request, _ None) (access.Repo, error) { return c.Repo() })
}

// Org returns the group under /orgs/{org}.
func (t *Table) Org() Group[access.Org] {
	return Under(t.Root(), "/orgs/{org}", func(c *Request, _ None) (access.Org, error) {
		return c.Orgs.Resolve(c.Context(), c.Actor, c.Param("org"))
	})
}

// Owner returns the group under /users/{username}, where an organization's name works too.
func (t *Table) Owner() Group[access.Owner] {
	return Under(t.Root(), "/users/{username}", func(c *Request, _ None) (access.Owner, error) {
		return c.Repos.ResolveOwner(c.Context(), c.Actor, c.Param("username"))
	})
}

// Repo returns the repository that the path's {owner} and {repo} name.
func (c *Request) Repo() (access.Repo, error) {
	return c.Repos.Resolve(c.Context(), c.Actor, c.Param("owner"), c.Param("repo"))
}
