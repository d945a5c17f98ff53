package editor

import (
	"strconv"

	"forge/models/access"
	"forge/web/pages"
)

func suggestPeople(c *pages.Request, repo access.Repo) error {
	number, _ := strconv.ParseInt(c.Query("issue"), 10, 64) // anything else names no issue
	people, err := c.Issues.SuggestMentions(c.Context(), repo, number, c.Query("q"))
	if err != nil {
		return err
	}
	return c.Render(peopleOptions(people))
}

func suggestIssues(c *pages.Request, repo access.Repo) error {
	found, err := c.Issues.SuggestIssues(c.Context(), repo, c.Query("q"))
	if err != nil {
		return err
	}
	return c.Render(issueOptions(found))
}
