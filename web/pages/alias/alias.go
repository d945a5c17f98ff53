// Package alias leads from addresses that GitHub has, and Forge has not, to the pages that show the same.
package alias

import (
	"net/url"
	"strings"

	"forge/models/issues/query"
	"forge/web/pages"
	"forge/web/view"
)

const repo = "/{owner}/{repo}"

// Mount registers the addresses. They look nothing up, so they tell nothing of what exists.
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

// redirectTo fills the pattern with the parameters of the request's own.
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
		return c.Moved(target)
	}
}

func listLabelled(c *pages.Request) error {
	return c.Redirect(view.IssuesWith(url.PathEscape(c.Param("owner"))+"/"+url.PathEscape(c.Param("repo")), query.Label, c.Param("*")))
}
