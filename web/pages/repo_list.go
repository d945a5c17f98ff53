package pages

import (
	"forge/models/repos"
	"forge/web/view"
)

// RepoFilter returns a filter on an owner's repositories, from the query parameters that view.RepoFilters submits.
func (c *Request) RepoFilter(ownerID int64) repos.Filter {
	return repos.Filter{OwnerID: ownerID, Search: c.Query("q"), Type: c.Query("type"), Language: c.Query("language"), Sort: c.Query("sort")}
}

// ListRepos returns the requested page of the repositories that match the filter and that the visitor can read.
func (c *Request) ListRepos(filter repos.Filter, naming view.Naming) (view.Repos, error) {
	list, err := c.Repos.List(c.Context(), c.Actor, filter, c.Page())
	if err != nil {
		return view.Repos{}, err
	}
	activity, err := c.Stats.Activity(c.Context(), list.Items)
	return view.Repos{Items: list.Items, Activity: activity, Naming: naming, Pager: view.ListPager(c.R.URL, c.Page(), list)}, err
}
