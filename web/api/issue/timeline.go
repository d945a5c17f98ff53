package issue

import (
	"forge/models"
	"forge/models/issues"
	"forge/models/present/rest"
	"forge/web/api"
)

func listTimeline(c *api.Request, issue subject) (list models.List[payload.TimelineEvent], err error) {
	entries, err := c.Issues.Timeline(c.Context(), issue.repo, issue.Issue, issues.TimelinePage{Page: c.Page()})
	if list.More = entries.More; err == nil {
		list.Items, err = c.Payload.Timeline(c.Context(), issue.repo, issue.Issue, entries.Items)
	}
	return list, err
}
