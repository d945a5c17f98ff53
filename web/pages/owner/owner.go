// Package owner serves /{owner}, which is either a user's profile or an organization's overview.
package owner

import (
	"forge/models"
	"forge/models/access"
	"forge/models/repos"
	"forge/web/pages"
	"forge/web/pages/org"
	"forge/web/view"
)

func Mount(r pages.Router) {
	r.Get("/{owner}", pages.InOwner(showOverview))
}

func showOverview(c *pages.Request, owner access.Owner) error {
	if owner.Org != nil {
		return org.Overview(c, *owner.Org)
	}
	return showProfile(c, owner)
}

// profile is the data for a user's page, limited to what the viewer can see.
type profile struct {
	access.Owner

	starsTab bool
	filter   repos.Filter
	list     view.Repos
	tally    repos.Counts
	stars    int
	orgs     []models.Org
}

func showProfile(c *pages.Request, user access.Owner) (err error) {
	p := profile{Owner: user, starsTab: c.Query("tab") == "stars", filter: c.RepoFilter(user.ID())}
	naming := view.ShortNames
	if p.starsTab {
		p.filter.OwnerID, p.filter.StarredBy, naming = 0, user.ID(), view.FullNames
	}
	if p.list, err = c.ListRepos(p.filter, naming); err != nil {
		return err
	}
	if p.tally, err = c.Repos.CountByOwner(c.Context(), user); err != nil {
		return err
	}
	if p.stars, err = c.Repos.Count(c.Context(), c.Actor, repos.Filter{StarredBy: user.ID()}); err != nil {
		return err
	}
	if p.orgs, err = c.People.Orgs(c.Context(), c.Actor, user.ID()); err != nil {
		return err
	}
	return c.Render(profilePage(c.Frame(user.Slug()), p))
}

func (p profile) path() string { return "/" + p.Slug() }

func (p profile) own() bool { return p.ID() == p.Actor.ID() }

func (p profile) filtered() bool { return p.filter.Search+p.filter.Type+p.filter.Language != "" }

func (p profile) tab() string {
	if p.starsTab {
		return "Stars"
	}
	return "Repositories"
}

func (p profile) tabs() []view.Link {
	return []view.Link{
		{Text: "Repositories", URL: p.path(), Icon: "repo", Count: int64(p.tally.Repos)},
		{Text: "Stars", URL: p.path() + "?tab=stars", Icon: "star", Count: int64(p.stars)},
	}
}
