package pages

import (
	"strings"

	"forge/models/access"
)

// InRepo wraps a handler for a route under /{owner}/{repo}.
// It checks that the visitor can read the repository, and redirects a former name or a ".git" suffix to the current name.
func InRepo(handle func(c *Request, repo access.Repo) error) Handler {
	return func(c *Request) error {
		name, cloneURL := strings.CutSuffix(c.Param("repo"), ".git")
		repo, err := c.Repos.Resolve(c.Context(), c.Actor, c.Param("owner"), name)
		if err != nil {
			return err
		}
		if repo.Moved || cloneURL {
			return c.RedirectPermanent(c.PathWith(map[string]string{"{owner}": repo.Owner, "{repo}": repo.Name}))
		}
		return handle(c, repo)
	}
}

// InOwner wraps a handler for a route whose {owner} is a user or an organization. It redirects a former name.
func InOwner(handle func(c *Request, owner access.Owner) error) Handler {
	return func(c *Request) error {
		owner, err := c.Repos.ResolveOwner(c.Context(), c.Actor, c.Param("owner"))
		if err != nil {
			return err
		}
		if owner.Moved {
			return c.RedirectPermanent(c.PathWith(map[string]string{"{owner}": owner.Slug()}))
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

// PathWith returns the request's path with some route parameters replaced. The keys include their braces, as in "{owner}".
func (c *Request) PathWith(values map[string]string) string {
	segments := strings.Split(c.R.URL.EscapedPath(), "/")
	for i, part := range strings.Split(c.R.Pattern, "/") {
		if value, ok := values[part]; ok {
			segments[i] = value
		}
	}
	return strings.Join(segments, "/")
}
