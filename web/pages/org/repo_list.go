package org

import (
	"forge/models/access"
	"forge/models/repos"
	"forge/web/pages"
	"forge/web/view"
)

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
