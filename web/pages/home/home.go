// Package home has the start page and the site-wide search.
package home

import (
	"forge/models/repos"
	"forge/web/pages"
	"forge/web/view"
)

// Mount registers the pages.
func Mount(r pages.Router) {
	r.Get("/", showStart)
	r.Get("/search", search)
}

func showStart(c *pages.Request) error {
	list, err := c.ListRepos(repos.Filter{Mine: c.Actor.SignedIn()}, view.FullNames)
	if err != nil {
		return err
	}
	if c.Actor.SignedIn() {
		orgs, err := c.Orgs.Mine(c.Context(), c.Actor)
		if err != nil {
			return err
		}
		return c.Render(dashboardPage(c.Frame("Dashboard"), list, orgs))
	}
	if len(list.Items) == 0 {
		if needed, err := c.Accounts.NeedsSetup(c.Context()); err != nil {
			return err
		} else if needed {
			return c.Redirect("/setup")
		}
	}
	return c.Render(publicPage(c.Frame("Public repositories"), list))
}

func search(c *pages.Request) error {
	list, err := c.ListRepos(repos.Filter{Search: c.Query("q")}, view.FullNames)
	if err != nil {
		return err
	}
	return c.Render(searchPage(c.Frame("Search"), c.Query("q"), list))
}
