package org

import (
	"net/url"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/repos"
	"forge/web/pages"
	"forge/web/view"
)

// How much of each list the overview shows.
const (
	overviewRepos     = 10
	overviewLanguages = 5
	overviewTopics    = 8
)

type overview struct {
	Header

	search      string
	pins        []models.Repo
	recent      view.Repos
	more        bool // repositories than recent has
	faces       []models.Person
	invitations []models.Invitation // of the viewer, to this organization
}

// Overview answers with the organization's front page.
func Overview(c *pages.Request, org access.Org) (err error) {
	page := overview{search: c.Query("q")}
	if page.Header, err = LoadHeader(c, org, ""); err != nil {
		return err
	}
	if page.pins, err = c.Orgs.Pins(c.Context(), org); err != nil {
		return err
	}
	if err := page.loadRepos(c); err != nil {
		return err
	}
	if page.faces, err = c.Orgs.Faces(c.Context(), org); err != nil {
		return err
	}
	if c.Actor.SignedIn() && org.Role() == "" {
		mine, err := c.Orgs.MyInvitations(c.Context(), c.Actor)
		if err != nil {
			return err
		}
		page.invitations = slices.DeleteFunc(mine, func(invitation models.Invitation) bool { return invitation.OrgID != org.ID })
	}
	return c.Render(overviewPage(page))
}

func (o *overview) loadRepos(c *pages.Request) (err error) {
	var list models.List[models.Repo]
	if o.search == "" {
		list, err = c.Repos.Recent(c.Context(), o.Org.AsOwner(), overviewRepos)
	} else {
		list, err = c.Repos.List(c.Context(), c.Actor, repos.Filter{OwnerID: o.Org.ID, Search: o.search}, models.Page{Size: overviewRepos})
	}
	if err != nil {
		return err
	}
	o.recent.Items, o.more = list.Items, list.More
	o.recent.Activity, err = c.Stats.Activity(c.Context(), list.Items)
	return err
}

// reposWith returns the address of the list of repositories with one filter, unless its value is empty.
func (o overview) reposWith(name, value string) string {
	return view.WithQuery(&url.URL{Path: reposPath(o.Org)}, name, value)
}

func top(shares []repos.Share, most int) []repos.Share { return shares[:min(len(shares), most)] }
