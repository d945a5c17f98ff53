// Package issue serves issues with their comments, labels, milestones, assignees, locks and timelines.
package issue

import (
	"errors"
	"net/http"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/web/api"
)

// subject is the issue or pull request that a path names.
type subject struct {
	*models.Issue

	repo access.Repo
}

func Mount(t *api.Table) {
	repo := t.Repo()
	issue := api.Under(repo, "/issues/{issue_number}", find)
	api.Handle(repo, http.MethodPost, "/issues", "Open an issue", create)
	api.Get(issue, "", "Get an issue", func(c *api.Request, issue subject) (rest.Issue, error) {
		return c.REST.Issue(issue.Issue), nil
	})
	api.Handle(issue, http.MethodPatch, "", "Change an issue", update).RenameField("reason", "state_reason")
	api.Handle(issue, http.MethodPut, "/lock", "Lock an issue", lock).RenameField("reason", "lock_reason")
	api.Action(issue, http.MethodDelete, "/lock", "Unlock an issue", unlock)
	api.List(issue, "/timeline", "List an issue's comments and events", listTimeline)
	mountLists(t)
	mountDeletion(t, issue)
	mountComments(repo, issue)
	mountLabels(repo, issue)
	mountAssignees(repo, issue)
	mountMilestones(repo)
}

// find loads the issue. It redirects a GET for a transferred issue to the new location.
func find(c *api.Request, repo access.Repo) (subject, error) {
	number, err := c.Number("issue_number")
	if err != nil {
		return subject{}, err
	}
	issue, err := c.Issues.Get(c.Context(), repo, number)
	if moved, ok := errors.AsType[*issues.Moved](err); ok && c.Route.Method == http.MethodGet {
		_, rest, _ := strings.Cut(c.Route.Path, "{issue_number}")
		location := c.REST.IssueURL(models.IssueRef{Repo: moved.Repo.FullName(), Number: moved.Number}) + rest
		c.W.Header().Set("Location", strings.TrimSuffix(location+"?"+c.R.URL.RawQuery, "?"))
		err = api.WithStatus(http.StatusMovedPermanently, err)
	}
	return subject{issue, repo}, err
}

// present reloads an issue after a change, and converts it to its API type.
func present(c *api.Request, repo access.Repo, number int64) (rest.Issue, error) {
	issue, err := c.Issues.Get(c.Context(), repo, number)
	if err != nil {
		return rest.Issue{}, err
	}
	return c.REST.Issue(issue), nil
}

type lockBody struct {
	Reason string `json:"lock_reason"`
}

func lock(c *api.Request, issue subject, in lockBody) (api.None, error) {
	_, err := c.Issues.Lock(c.Context(), issue.repo, []int64{issue.Number}, in.Reason)
	return api.None{}, err
}

func unlock(c *api.Request, issue subject) error {
	_, err := c.Issues.Unlock(c.Context(), issue.repo, []int64{issue.Number})
	return err
}

func listTimeline(c *api.Request, issue subject) (list paging.List[rest.TimelineEvent], err error) {
	entries, err := c.Issues.Timeline(c.Context(), issue.repo, issue.Issue, issues.TimelinePage{Page: c.Page()})
	if err != nil {
		return list, err
	}
	list.More = entries.More
	list.Items, err = c.REST.Timeline(c.Context(), issue.repo, issue.Issue, entries.Items)
	return list, err
}
