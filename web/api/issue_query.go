package api

import (
	"cmp"

	"forge/models"
	"forge/models/issues"
	"forge/models/issues/query"
	"forge/models/issues/search"
)

// ApplySort returns q in the order that the URL's "sort" and the parameter called direction ask for, if either does.
func (c *Request) ApplySort(q query.Query, sort, direction string) (query.Query, error) {
	by, byErr := OneOf("sort", sort, "created", "updated", "comments")
	way, err := c.Choice(direction, "desc", "asc")
	if err = cmp.Or(byErr, err); err != nil || sort == "" && c.Query(direction) == "" {
		return q, err
	}
	return q.Set(query.Sort, by+"-"+way), nil
}

// FindIssues returns the page that was asked for of the issues or pull requests that q finds.
// As on GitHub, a list's parameter that names no label or person finds nothing: bots ask for labels that are not made yet.
func (c *Request) FindIssues(scope search.Scope, q query.Query) (issues.Listing[models.Issue], error) {
	listing, err := c.Issues.ListWhole(c.Context(), scope.AllowingUnknownNames(), q, c.Page())
	if total := listing.Total(q); !total.Capped {
		c.SetTotal(total.N)
	}
	return listing, err
}
