// Package org has an organization's overview, pins and repositories, and the header that its subpackages share.
package org

import (
	"forge/models"
	"forge/models/access"
	"forge/models/orgs"
	"forge/models/repos"
	"forge/web/pages"
	"forge/web/view"
)

// Mount registers the pages. Package owner registers the overview, which shares its route with users' profiles.
func Mount(r pages.Router) {
	r.SignedIn().Get("/organizations/new", showCreate)
	r.Post("/organizations", create)
	r.SignedIn().Get("/{owner}/pins", pages.InOrg(showPins))
	r.Post("/{owner}/pins", pages.InOrg(savePins))
	r.Get("/orgs/{owner}/repositories", pages.InOrg(listRepos))
}

// Header is the data for the top of an organization's pages. Its counts cover only what the viewer can see.
type Header struct {
	view.Frame

	Org    access.Org
	Tally  repos.Counts
	People orgs.MemberCounts
	Teams  int

	shownMembers []models.Person
}

// LoadHeader loads the header for a page. title is empty for the overview.
func LoadHeader(c *pages.Request, org access.Org, title string) (h Header, err error) {
	h.Org = org
	if h.Tally, err = c.Repos.CountByOwner(c.Context(), org.AsOwner()); err != nil {
		return h, err
	}
	if h.People, h.shownMembers, err = c.Orgs.CountMembers(c.Context(), org); err != nil {
		return h, err
	}
	if h.Teams, err = c.Teams.Count(c.Context(), org); err != nil {
		return h, err
	}
	h.Frame = c.Frame(org.Slug)
	if title != "" {
		h.Title = title + " · " + org.Slug
	}
	return h, nil
}

// Path returns the path of a page under the organization's name, such as "/people".
func Path(org access.Org, rest string) string { return "/" + org.Slug + rest }

// SettingsPath returns the path of a page of the organization's settings, such as "/profile".
func SettingsPath(org access.Org, rest string) string {
	return "/organizations/" + org.Slug + "/settings" + rest
}

func reposPath(org access.Org) string { return "/orgs/" + org.Slug + "/repositories" }

func (h Header) tabs() []view.Link {
	org := h.Org
	return []view.Link{
		{Text: "Overview", URL: Path(org, ""), Icon: "home"},
		{Text: "Repositories", URL: reposPath(org), Icon: "repo", Count: int64(h.Tally.Repos)},
		{Text: "People", URL: Path(org, "/people"), Icon: "person", Count: int64(h.People.Total())},
		{Text: "Teams", URL: Path(org, "/teams"), Icon: "people", Count: int64(h.Teams), Hidden: org.RequireMember() != nil},
		{Text: "Settings", URL: SettingsPath(org, "/profile"), Icon: "gear", Hidden: org.RequireOwner() != nil},
	}
}

func listRepos(c *pages.Request, org access.Org) error {
	filter := c.RepoFilter(org.ID)
	list, err := c.ListRepos(filter, view.ShortNames)
	if err != nil {
		return err
	}
	header, err := LoadHeader(c, org, "Repositories")
	if err != nil {
		return err
	}
	total, filtered := header.Tally.Repos, filter != repos.Filter{OwnerID: org.ID, Sort: filter.Sort}
	if filtered {
		if total, err = c.Repos.Count(c.Context(), c.Actor, filter); err != nil {
			return err
		}
	}
	list.Pager = view.NewPager(c.R.URL, c.Page(), total)
	return c.Render(reposPage(header, filter, filtered, list))
}
