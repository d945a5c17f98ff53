package issue

import (
	"net/http"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/web/api"
)

type assigneesBody struct {
	Assignees []string `json:"assignees"`
}

func mountAssignees(repo api.Group[access.Repo], issue api.Group[subject]) {
	api.List(repo, "/assignees", "List who can be assigned", listAssignable)
	api.Action(repo, http.MethodGet, "/assignees/{assignee}", "Check that someone can be assigned", checkAssignable)
	api.Handle(issue, http.MethodPost, "/assignees", "Assign people", func(c *api.Request, issue subject, in assigneesBody) (rest.Issue, error) {
		return triageIssue(c, issue, issues.Triage{AddAssignees: in.Assignees})
	})
	api.Handle(issue, http.MethodDelete, "/assignees", "Unassign people", func(c *api.Request, issue subject, in assigneesBody) (rest.Issue, error) {
		return triageIssue(c, issue, issues.Triage{RemoveAssignees: in.Assignees})
	})
}

func listAssignable(c *api.Request, repo access.Repo) (paging.List[rest.User], error) {
	people, err := c.Issues.Assignable(c.Context(), repo, 0)
	return api.Convert(api.Paginate(c, people), c.REST.User), err
}

func checkAssignable(c *api.Request, repo access.Repo) error {
	people, err := c.Issues.Assignable(c.Context(), repo, 0)
	if err != nil || slices.ContainsFunc(people, func(person models.Person) bool { return strings.EqualFold(person.Login, c.Param("assignee")) }) {
		return err
	}
	return models.NotFound("%.40q cannot be assigned in %s.", c.Param("assignee"), repo.FullName())
}
