package api

import (
	"cmp"

	"forge/models"
	"forge/models/issues"
	"forge/models/issues/query"
	"forge/models/issues/search"
)

// ApplySort returns q ordered by sort. direction is the name of the query parameter that holds "asc" or "desc".
// If sort and that parameter are both empty, q is unchanged.
func (c *Request) ApplySort(q query.Query, sort, direction string) (query.Query, error) {
	by, byErr := OneOf("sort", sort, "created", "updated", "comments")
	way, err := c.Choice(direction, "desc", "asc")
	if err = cmp.Or(byErr, err); err != nil || sort == "" && c.Query(direction) == "" {
		return q, err
	}
	return q.Set(query.Sort, by+"-"+way), nil
}

// FindIssues returns the requested page of the issues or pull requests that match q.
// As on GitHub, an unknown label or user matches nothing and is not an error, since bots ask for labels that do not exist yet.
func (c *Request) FindIssues(scope search.Scope, q query.Query) (issues.Listing[models.Issue], error) {
	listing, err := c.Issues.ListWithBodies(c.Context(), scope.AllowingUnknownNames(), q, c.Page())
	if total := listing.Total(q); !total.Capped {
		c.SetTotal(total.N)
	}
	return listing, err
}
