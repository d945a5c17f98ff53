// Package alias redirects GitHub URLs that have no page in Forge to the closest equivalent.
package alias

import (
	"net/url"
	"strings"

	"forge/models/issues/query"
	"forge/web/pages"
	"forge/web/view"
)

const repo = "/{owner}/{repo}"

// Mount registers the redirects. They load nothing, so they do not reveal what exists.
func Mount(r pages.Router) {
	const pull = repo + "/pull/{number}"
	for from, to := range map[string]string{
		pull + "/commits/{id}":       repo + "/commit/{id}",
		pull + "/files/*":            pull + "/files",
		pull + "/changes":            pull + "/files",
		pull + "/changes/*":          pull + "/files",
		pull + "/checks":             pull,
		repo + "/pull/new/*":         repo + "/compare/*?expand=1",
		repo + "/issues/new/choose":  repo + "/issues/new",
		repo + "/branches/{which}":   repo + "/branches",
		repo + "/releases":           repo + "/tags",
		repo + "/releases/tag/*":     repo + "/tree/refs/tags/*",
		repo + "/tarball/*":          repo + "/archive/*.tar.gz",
		repo + "/zipball/*":          repo + "/archive/*.zip",
		repo + "/network/members":    repo + "/forks",
		"/orgs/{owner}":              "/{owner}",
		"/orgs/{owner}/people":       "/{owner}/people",
		"/orgs/{owner}/teams":        "/{owner}/teams",
		"/orgs/{owner}/teams/{team}": "/{owner}/teams/{team}",
	} {
		r.Get(from, redirectTo(to))
	}
	r.Get(repo+"/labels/*", listLabelled)
}

// redirectTo returns a handler that redirects to pattern, filled in with the request's route parameters.
func redirectTo(pattern string) pages.Handler {
	return func(c *pages.Request) error {
		var pairs []string
		for part := range strings.SplitSeq(c.R.Pattern, "/") {
			if name := strings.Trim(part, "{}"); name != part || name == "*" {
				pairs = append(pairs, part, (&url.URL{Path: c.Param(name)}).EscapedPath())
			}
		}
		target := strings.NewReplacer(pairs...).Replace(pattern)
		if strings.Contains(target, "?") {
			return c.Redirect(strings.TrimSuffix(target+"&"+c.R.URL.RawQuery, "&"))
		}
		return c.RedirectPermanent(target)
	}
}

func listLabelled(c *pages.Request) error {
	return c.Redirect(view.IssuesWith(url.PathEscape(c.Param("owner"))+"/"+url.PathEscape(c.Param("repo")), query.Label, c.Param("*")))
}
