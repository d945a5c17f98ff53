package pages

import (
	"strings"

	"forge/models/access"
)

// InRepo adapts a handler for a route under /{owner}/{repo}. It runs only if the visitor can read the repository.
func InRepo(handle func(c *Request, repo access.Repo) error) Handler {
	return func(c *Request) error {
		name, cloneURL := strings.CutSuffix(c.Param("repo"), ".git")
		repo, err := c.Repos.Resolve(c.Context(), c.Actor, c.Param("owner"), name)
		if err != nil {
			return err
		}
		if repo.Moved || cloneURL {
			return c.Moved(c.PathWith(map[string]string{"{owner}": repo.Owner, "{repo}": repo.Name}))
		}
		return handle(c, repo)
	}
}

// InOwner adapts a handler for a route whose {owner} is a user or an organization.
func InOwner(handle func(c *Request, owner access.Owner) error) Handler {
	return func(c *Request) error {
		owner, err := c.Repos.ResolveOwner(c.Context(), c.Actor, c.Param("owner"))
		if err != nil {
			return err
		}
		if owner.Moved {
			return c.Moved(c.PathWith(map[string]string{"{owner}": owner.Slug()}))
		}
		return handle(c, owner)
	}
}

// InOrg is InOwner for a page that only an organization has.
func InOrg(handle func(c *Request, org access.Org) error) Handler {
	return InOwner(func(c *Request, owner access.Owner) error {
		if owner.Org == nil {
			return NoSuchPage(c)
		}
		return handle(c, *owner.Org)
	})
}

// PathWith returns this request's path with other values for some of its route's parameters.
func (c *Request) PathWith(values map[string]string) string {
	segments := strings.Split(c.R.URL.EscapedPath(), "/")
	for i, part := range strings.Split(c.R.Pattern, "/") {
		if value, ok := values[part]; ok {
			segments[i] = value
		}
	}
	return strings.Join(segments, "/")
}
