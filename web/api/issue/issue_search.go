package issue

import (
	"cmp"
	"context"

	"forge/models"
	"forge/models/issues"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/models/present/rest"
	"forge/web/api"
)

// IssueSearch is a page of search results. The count stops at a thousand for each state.
type IssueSearch struct {
	TotalCount int          `json:"total_count"`
	Incomplete bool         `json:"incomplete_results"`
	Items      []rest.Issue `json:"items"`
}

func searchIssues(c *api.Request, _ api.None) (found IssueSearch, err error) {
	if c.Query("q") == "" {
		return found, models.Invalid(`Say what to search for in the parameter "q".`).On("q")
	}
	q, err := query.Parse(c.Query("q"))
	if err != nil {
		return found, err
	}
	if q, err = c.ApplySort(q, c.Query("sort"), "order"); err != nil {
		return found, err
	}
	var listing issues.Listing[models.Issue]
	err = c.Admission.Costly(c.Context(), c.Actor, func(ctx context.Context) (err error) {
		listing, err = c.Issues.ListWhole(ctx, search.Everywhere(c.Actor), q, c.Page())
		return err
	})
	if err != nil {
		return found, err
	}
	total := listing.Total(q)
	if found.TotalCount, found.Incomplete = total.N, total.Capped; !total.Capped {
		c.SetTotal(total.N)
	}
	c.SetLinkHeader(listing.More)
	found.Items = c.REST.Issues(listing.Items)
	for i := range found.Items {
		found.Items[i].Body = cmp.Or(found.Items[i].Body, new("")) // only in search results, GitHub's description says that it is never null
	}
	return found, nil
}
