// Package owner has the route that users and organizations share, and a user's profile.
package owner

import (
	"forge/models/access"
	"forge/web/pages"
	"forge/web/pages/org"
)

// Mount registers the page.
func Mount(r pages.Router) {
	r.Get("/{owner}", pages.InOwner(showOverview))
}

func showOverview(c *pages.Request, owner access.Owner) error {
	if owner.Org != nil {
		return org.Overview(c, *owner.Org)
	}
	return showProfile(c, owner)
}
