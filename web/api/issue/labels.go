package issue

import (
	"cmp"
	"net/http"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/issues/labels"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/web/api"
)

type labelSubject struct {
	*models.Label

	repo access.Repo
}

func mountLabels(repo api.Group[access.Repo], issue api.Group[subject]) {
	api.List(repo, "/labels", "List the labels", listLabels)
	api.Handle(repo, http.MethodPost, "/labels", "Create a label", createLabel)
	label := api.Under(repo, "/labels/{name+}", func(c *api.Request, repo access.Repo) (labelSubject, error) {
		label, err := c.Labels.Find(c.Context(), repo, c.Param("name"))
		return labelSubject{label, repo}, err
	})
	api.Get(label, "", "Get a label", func(c *api.Request, label labelSubject) (rest.Label, error) {
		return c.REST.Label(label.repo.FullName(), *label.Label), nil
	})
	api.Handle(label, http.MethodPatch, "", "Change a label", updateLabel)
	api.Action(label, http.MethodDelete, "", "Delete a label", func(c *api.Request, label labelSubject) error {
		_, err := c.Labels.Delete(c.Context(), label.repo, label.ID)
		return err
	})

	api.List(issue, "/labels", "List an issue's labels", func(c *api.Request, issue subject) (paging.List[rest.Label], error) {
		return api.Paginate(c, c.REST.Labels(issue.Repo, issue.Labels)), nil
	})
	api.Handle(issue, http.MethodPost, "/labels", "Add labels to an issue", setLabels(false)).Returns(http.StatusOK)
	api.Handle(issue, http.MethodPut, "/labels", "Replace an issue's labels", setLabels(true))
	api.Handle(issue, http.MethodDelete, "/labels/{name+}", "Take a label off an issue", removeLabel)
	api.Action(issue, http.MethodDelete, "/labels", "Take all labels off an issue", func(c *api.Request, issue subject) error {
		_, err := triageIssue(c, issue, issues.Triage{ReplaceLabels: true})
		return err
	})
}

func listLabels(c *api.Request, repo access.Repo) (paging.List[rest.Label], error) {
	all, err := c.Labels.List(c.Context(), repo)
	return api.Convert(api.Paginate(c, all), func(label models.Label) rest.Label { return c.REST.Label(repo.FullName(), label) }), err
}

type labelBody struct {
	Name        *string              `json:"name"`
	Color       *string              `json:"color"`
	Description api.Optional[string] `json:"description"`
}

func createLabel(c *api.Request, repo access.Repo, in labelBody) (rest.Label, error) {
	label, err := c.Labels.Create(c.Context(), repo, labels.Fields{Name: in.Name, Color: in.Color, Description: in.Description.Get()})
	if err != nil {
		return rest.Label{}, err
	}
	return c.REST.Label(repo.FullName(), *label), nil
}

// labelChangeBody accepts the new name in "new_name" or, for older clients, in "name".
type labelChangeBody struct {
	labelBody

	NewName *string `json:"new_name"`
}

func updateLabel(c *api.Request, label labelSubject, in labelChangeBody) (rest.Label, error) {
	fields := labels.Fields{Name: cmp.Or(in.NewName, in.Name), Color: in.Color, Description: in.Description.Get()}
	changed, err := c.Labels.Update(c.Context(), label.repo, label.ID, fields)
	if err != nil {
		return rest.Label{}, err
	}
	return c.REST.Label(label.repo.FullName(), *changed), nil
}

func triageIssue(c *api.Request, issue subject, sorting issues.Triage) (rest.Issue, error) {
	if _, err := c.Issues.Triage(c.Context(), issue.repo, []int64{issue.Number}, sorting); err != nil {
		return rest.Issue{}, err
	}
	return present(c, issue.repo, issue.Number)
}

func setLabels(replace bool) func(*api.Request, subject, labelList) ([]rest.Label, error) {
	return func(c *api.Request, issue subject, in labelList) ([]rest.Label, error) {
		if in == nil {
			return nil, models.Invalid(`Name the labels in the field "labels".`).On("labels")
		}
		sorted, err := triageIssue(c, issue, issues.Triage{AddLabels: names(in), ReplaceLabels: replace})
		return sorted.Labels, err
	}
}

func removeLabel(c *api.Request, issue subject, _ api.None) ([]rest.Label, error) {
	label, has := labels.FindByName(issue.Labels, c.Param("name"))
	if !has {
		return nil, models.NotFound("%s has no label %.60q.", issue.Ref(), c.Param("name"))
	}
	sorted, err := triageIssue(c, issue, issues.Triage{RemoveLabels: []string{label.Name}})
	return sorted.Labels, err
}
