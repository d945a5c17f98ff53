package issue

import (
	"cmp"
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/web/api"
)

type issueList = paging.List[rest.Issue]

func mountLists(t *api.Table) {
	usual := []string{"state", "labels", "sort", "direction", "since"}
	api.List(t.Repo(), "/issues", "List a repository's issues and pull requests", listInRepo).
		Params(usual...).Params("milestone", "assignee", "creator", "mentioned").Rejects("type")
	api.List(t.SignedIn(), "/issues", "List your issues", listMine(search.Everywhere)).Params(usual...).Params("filter")
	api.List(t.SignedIn(), "/user/issues", "List your issues in your own and your organizations' repositories", listMine(search.Own)).
		Params(usual...).Params("filter")
	api.List(t.Org(), "/issues", "List your issues in an organization", listInOrg).Params(usual...).Params("filter").Rejects("type")
	api.Get(t.Root(), "/search/issues", "Search issues and pull requests", searchIssues).Params("q", "sort", "order").Paged()
}

// readQuery parses the query parameters that all lists of issues share.
func readQuery(c *api.Request, scope search.Scope, filter issues.Filter) (query.Query, error) {
	filter.State, filter.Labels = c.Query("state"), []string{c.Query("labels")}
	q, err := c.Issues.Query(c.Context(), scope, filter)
	if err != nil {
		return q, err
	}
	since, err := c.Time("since")
	if err != nil {
		return q, err
	}
	if !since.IsZero() {
		q.Terms = append(q.Terms, query.Term{Key: query.Updated, Values: []string{">=" + c.Query("since")}, From: since})
	}
	return c.ApplySort(q, c.Query("sort"), "direction")
}

func listInRepo(c *api.Request, repo access.Repo) (_ issueList, err error) {
	filter := issues.Filter{Author: c.Query("creator"), Assignee: c.Query("assignee"), Milestone: c.Query("milestone")}
	var having []query.Term
	for key, value := range map[query.Key]*string{query.Assignee: &filter.Assignee, query.Milestone: &filter.Milestone} {
		if *value == "none" || *value == "*" {
			having = append(having, query.Term{Key: query.No, Negated: *value == "*", Values: []string{string(key)}})
			*value = ""
		}
	}
	if filter.Milestone, err = milestoneTitle(c, repo, filter.Milestone); err != nil {
		return issueList{}, err
	}
	q, err := readQuery(c, search.In(repo), filter)
	if mentioned := c.Query("mentioned"); err == nil && mentioned != "" {
		q, err = q.Add(query.Mentions, mentioned)
	}
	if err != nil {
		return issueList{}, err
	}
	q.Terms = append(q.Terms, having...)
	listing, err := c.FindIssues(search.In(repo), q)
	if err != nil {
		return issueList{}, err
	}
	return issueList{Items: c.REST.Issues(listing.Items), More: listing.More}, nil
}

func listMine(scope func(access.Actor) search.Scope) func(*api.Request, api.None) (issueList, error) {
	return func(c *api.Request, _ api.None) (issueList, error) { return listAcross(c, scope(c.Actor), "") }
}

func listInOrg(c *api.Request, org access.Org) (issueList, error) {
	return listAcross(c, search.Everywhere(c.Actor), "org:"+org.Slug)
}

func listAcross(c *api.Request, scope search.Scope, within string) (issueList, error) {
	filter, err := c.Choice("filter", "assigned", "created", "mentioned", "repos", "all")
	if err != nil {
		return issueList{}, err
	}
	if filter == "repos" {
		scope = search.Own(c.Actor)
	}
	mine := map[string]string{"assigned": " assignee:@me", "created": " author:@me", "mentioned": " mentions:@me"}[filter]
	q, err := readQuery(c, scope, issues.Filter{Search: within + mine})
	if err != nil {
		return issueList{}, err
	}
	listing, err := c.FindIssues(scope, q)
	if err != nil {
		return issueList{}, err
	}
	shapes, err := c.REST.IssuesAcross(c.Context(), c.Actor, listing.Items)
	return issueList{Items: shapes, More: listing.More}, err
}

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
		listing, err = c.Issues.ListWithBodies(ctx, search.Everywhere(c.Actor), q, c.Page())
		return err
	})
	if err != nil {
		return found, err
	}
	total := listing.Total(q)
	found.TotalCount, found.Incomplete = total.N, total.Capped
	if !total.Capped {
		c.SetTotal(total.N)
	}
	c.SetLinkHeader(listing.More)
	found.Items = c.REST.Issues(listing.Items)
	for i := range found.Items {
		found.Items[i].Body = cmp.Or(found.Items[i].Body, new("")) // GitHub's OpenAPI description forbids a null body, but only in search results
	}
	return found, nil
}
