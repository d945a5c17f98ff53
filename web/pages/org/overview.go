package org

import (
	"net/url"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/paging"
	"forge/models/repos"
	"forge/web/pages"
	"forge/web/view"
)

// The number of items that the overview shows in each list.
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
	more        bool                // the recent field does not hold all the repositories
	invitations []models.Invitation // the viewer's invitations to this organization
}

func Overview(c *pages.Request, org access.Org) (err error) {
	page := overview{search: c.Query("q")}
	if page.Header, err = LoadHeader(c, org, ""); err != nil {
		return err
	}
	if err := page.loadRepos(c); err != nil {
		return err
	}
	if page.pins, err = c.Orgs.Pins(c.Context(), org); err != nil {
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
	var list paging.List[models.Repo]
	if o.search == "" {
		list, o.recent.Activity, err = c.Stats.Recent(c.Context(), o.Org.AsOwner(), overviewRepos)
	} else {
		list, err = c.Repos.List(c.Context(), c.Actor, repos.Filter{OwnerID: o.Org.ID, Search: o.search}, paging.Page{Size: overviewRepos})
		if err == nil {
			o.recent.Activity, err = c.Stats.Activity(c.Context(), list.Items)
		}
	}
	o.recent.Items, o.more = list.Items, list.More
	return err
}

// reposWith returns the URL of the repository list, filtered by one parameter unless its value is empty.
func (o overview) reposWith(name, value string) string {
	if value == "" {
		return reposPath(o.Org)
	}
	return reposPath(o.Org) + "?" + name + "=" + url.QueryEscape(value)
}

func top(shares []repos.NamedCount, most int) []repos.NamedCount {
	return shares[:min(len(shares), most)]
}
