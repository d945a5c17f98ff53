package home

import (
	"cmp"
	"strings"

	"forge/models"
	"forge/models/accounts/people"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/models/platform/errs"
	"forge/models/platform/paging"
	"forge/models/repos"
	"forge/web/pages"
	"forge/web/view"
)

// The values of the parameter "type".
const (
	inRepos  = "repositories"
	inIssues = "issues"
	inPeople = "users"
)

const listMembers = "ssh forge org member list ORG"

// results holds a site-wide search. The page lists one kind of result, and shows the counts of all kinds.
type results struct {
	words  string
	chosen string // the kind that was asked for, if any
	pager  view.Pager

	repos       view.Repos
	repoCount   int
	issues      paging.List[models.IssueSummary]
	issueCount  search.Count
	issueAdvice string // why the words are not a valid issue search
	people      []people.Profile
	peopleCount int
}

func showSearch(c *pages.Request) error {
	r := &results{words: strings.TrimSpace(c.Query("q"))}
	switch kind := strings.ToLower(c.Query("type")); kind {
	case inRepos, inIssues, inPeople:
		r.chosen = kind
	case "people":
		r.chosen = inPeople
	}
	if err := c.Costly(r.find); err != nil {
		return err
	}
	switch r.kind() {
	case inRepos:
		r.repos.Pager = view.NewPager(c.R.URL, c.Page(), r.repoCount)
	case inIssues:
		r.pager = view.ListPager(c.R.URL, c.Page(), r.issues)
	default:
		r.pager = view.NewPager(c.R.URL, c.Page(), r.peopleCount)
	}
	return c.Render(searchPage(c.Frame("Search"), r))
}

func (r *results) find(c *pages.Request) (err error) {
	// Sorting by stars usually puts a repository before its forks.
	filter := repos.Filter{Search: r.words, Sort: cmp.Or(c.Query("sort"), "stars")}
	if r.repoCount, err = c.Repos.Count(c.Context(), c.Actor, filter); err != nil {
		return err
	}
	if r.kind() == inRepos && r.repoCount > 0 {
		if r.repos, err = c.ListRepos(filter, view.FullNames); err != nil {
			return err
		}
	}
	if r.people, r.peopleCount, err = c.People.Search(c.Context(), r.words, c.Page()); err != nil || r.words == "" {
		return err
	}
	err = r.findIssues(c)
	if err != nil && errs.Explain(err).Field == query.Field {
		r.issueAdvice, err = errs.Explain(err).Message, nil
	}
	return err
}

func (r *results) findIssues(c *pages.Request) error {
	q, err := query.Parse(r.words)
	if err != nil {
		return err
	}
	found, err := c.Issues.List(c.Context(), search.Everywhere(c.Actor), q, c.Page())
	r.issues, r.issueCount = found.List, found.Total(q)
	return err
}

// kind returns the kind of result to list: the requested kind, or else the first kind that has a match.
func (r *results) kind() string {
	switch {
	case r.chosen != "":
		return r.chosen
	case r.repoCount == 0 && r.issueCount.N > 0:
		return inIssues
	case r.repoCount == 0 && r.peopleCount > 0:
		return inPeople
	}
	return inRepos
}
