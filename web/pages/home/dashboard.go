package home

import (
	"net/url"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/models/platform/paging"
	"forge/models/repos"
	"forge/models/repos/feed"
	"forge/web/pages"
)

// The number of items that the dashboard shows in each list.
const (
	shownIssues  = 5
	shownRepos   = 10
	shownEntries = 25
)

type dashboard struct {
	invitations []models.Invitation
	waiting     []issueGroup
	activity    []feed.Entry
	repos       paging.List[models.Repo]
	orgs        []access.Org
}

// issueGroup holds the first few open issues of one dashboard list, such as "Assigned to you".
type issueGroup struct {
	title  string
	issues []models.IssueSummary
	count  search.Count
	url    string // the search page with the full list
}

func showDashboard(c *pages.Request) (err error) {
	var d dashboard
	if d.invitations, err = c.Orgs.MyInvitations(c.Context(), c.Actor); err != nil {
		return err
	}
	if d.waiting, err = waitingIssues(c); err != nil {
		return err
	}
	if d.activity, err = c.Feed.Recent(c.Context(), c.Actor, shownEntries); err != nil {
		return err
	}
	if d.repos, err = c.Repos.List(c.Context(), c.Actor, repos.Filter{Mine: true}, paging.Page{Size: shownRepos}); err != nil {
		return err
	}
	if d.orgs, err = c.Orgs.Mine(c.Context(), c.Actor); err != nil {
		return err
	}
	return c.Render(dashboardPage(c.Frame("Dashboard"), d))
}

// waitingIssues loads the dashboard's issue lists. An issue appears only in the first list that contains it.
func waitingIssues(c *pages.Request) (groups []issueGroup, err error) {
	seen := map[int64]bool{}
	for _, concern := range []struct {
		title string
		key   query.Key
	}{
		{"Waiting for your review", query.ReviewRequested}, {"Assigned to you", query.Assignee},
		{"Mentioning you", query.Mentions}, {"Opened by you", query.Author},
	} {
		q := query.OpenFor(concern.key)
		found, err := c.Issues.List(c.Context(), search.Everywhere(c.Actor), q, paging.Page{Size: shownIssues + len(seen)})
		if err != nil {
			return nil, err
		}
		unseen := slices.DeleteFunc(found.Items, func(issue models.IssueSummary) bool { return seen[issue.ID] })
		unseen = unseen[:min(len(unseen), shownIssues)]
		if len(unseen) > 0 {
			groups = append(groups, issueGroup{concern.title, unseen, found.Open, searchURL(inIssues, q.String())})
		}
		for _, issue := range unseen {
			seen[issue.ID] = true
		}
	}
	return groups, nil
}

func searchURL(kind, words string) string {
	return "/search?" + url.Values{"type": {kind}, "q": {words}}.Encode()
}
