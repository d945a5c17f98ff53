package issue

import (
	"forge/models/issues"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/web/api"
)

func listTimeline(c *api.Request, issue subject) (list paging.List[rest.TimelineEvent], err error) {
	entries, err := c.Issues.Timeline(c.Context(), issue.repo, issue.Issue, issues.TimelinePage{Page: c.Page()})
	if list.More = entries.More; err == nil {
		list.Items, err = c.REST.Timeline(c.Context(), issue.repo, issue.Issue, entries.Items)
	}
	return list, err
}
