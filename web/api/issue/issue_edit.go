package issue

import (
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/present/rest"
	"forge/web/api"
)

type issueBody struct {
	Title     *string                       `json:"title"`
	Body      api.Optional[string]          `json:"body"`
	Labels    []labelName                   `json:"labels"`
	Assignee  api.Optional[string]          `json:"assignee"`
	Assignees []string                      `json:"assignees"`
	Milestone api.Optional[milestoneNumber] `json:"milestone"`
}

// triage returns a change that replaces the issue's labels, assignees and milestone with those in the request body.
// A null list changes nothing, and an empty list removes all labels or assignees.
func (in issueBody) triage(c *api.Request, repo access.Repo) (sorting issues.Triage, err error) {
	sorting = issues.Triage{
		AddLabels: names(in.Labels), ReplaceLabels: in.Labels != nil, AddAssignees: in.Assignees, ReplaceAssignees: in.Assignees != nil,
	}
	if assignee := in.Assignee.Get(); assignee != nil && in.Assignees == nil {
		sorting.AddAssignees, sorting.ReplaceAssignees = strings.Fields(*assignee), true
	}
	if number := in.Milestone.Get(); number != nil {
		sorting.Milestone = new("")
		*sorting.Milestone, err = milestoneTitle(c, repo, string(*number))
	}
	return sorting, err
}

func create(c *api.Request, repo access.Repo, in issueBody) (rest.Issue, error) {
	sorting, err := in.triage(c, repo)
	if err != nil {
		return rest.Issue{}, err
	}
	issue, err := c.Issues.Create(c.Context(), repo, issues.NewIssue{
		Title: api.Value(in.Title), Body: api.Value(in.Body.Get()),
		Labels: sorting.AddLabels, Assignees: sorting.AddAssignees, Milestone: api.Value(sorting.Milestone),
	})
	if err != nil {
		return rest.Issue{}, err
	}
	c.W.Header().Set("Location", c.REST.IssueURL(issue.IssueRef))
	return present(c, repo, issue.Number)
}

type changeBody struct {
	issueBody

	State       string `json:"state"`
	StateReason string `json:"state_reason"`
}

func update(c *api.Request, issue subject, in changeBody) (rest.Issue, error) {
	sorting, err := in.triage(c, issue.repo)
	if err != nil {
		return rest.Issue{}, err
	}
	edit := issues.Edit{Triage: sorting, Title: in.Title, Body: in.Body.Get(), State: models.State(strings.ToLower(in.State))}
	if edit.State == models.Closed && in.StateReason != string(models.Reopened) {
		edit.Reason = in.StateReason
	}
	if _, err := c.Issues.Edit(c.Context(), issue.repo, issue.Number, edit); err != nil {
		return rest.Issue{}, err
	}
	return present(c, issue.repo, issue.Number)
}
