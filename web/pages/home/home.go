// Package home has the start page and the site-wide search.
package home

import (
	"forge/models/repos"
	"forge/web/pages"
	"forge/web/view"
)

func Mount(r pages.Router) {
	r.Get("/", showStart)
	r.Get("/search", showSearch)
}

func showStart(c *pages.Request) error {
	if c.Actor.SignedIn() {
		return showDashboard(c)
	}
	list, err := c.ListRepos(repos.Filter{}, view.FullNames)
	if err != nil {
		return err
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
