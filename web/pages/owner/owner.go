// Package owner has the front page of a user or an organization.
package owner

import (
	"forge/models/access"
	"forge/models/repos"
	"forge/web/pages"
	"forge/web/pages/org"
	"forge/web/view"
)

// Mount registers the page.
func Mount(r pages.Router) {
	r.Get("/{owner}", pages.InOwner(showOverview))
}

func showOverview(c *pages.Request, owner access.Owner) error {
	if owner.Org != nil {
		return org.Overview(c, *owner.Org)
	}
	list, err := c.ListRepos(repos.Filter{OwnerID: owner.ID(), Search: c.Query("q")}, view.ShortNames)
	if err != nil {
		return err
	}
	return c.Render(overviewPage(c.Frame(owner.Slug()), owner, c.Query("q"), list))
}
