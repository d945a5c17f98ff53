package milestone

import (
	"time"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/milestones"
	"forge/web/pages"
	"forge/web/view"
)

func showCreate(c *pages.Request, repo access.Repo) error {
	if err := repo.Check(access.Manage); err != nil {
		return err
	}
	return c.Render(createPage(c, repo, new(view.Form)))
}

func create(c *pages.Request, repo access.Repo) error {
	form := c.Form()
	milestone, err := c.Milestones.Create(c.Context(), repo, formFields(form))
	if err != nil {
		return c.Retry(form, err, createPage(c, repo, form))
	}
	return c.Done(listPath(repo, milestone.State), "Created the milestone “"+milestone.Title+"”.")
}

func createPage(c *pages.Request, repo access.Repo, form *view.Form) templ.Component {
	return formPage(c.Frame("New milestone"), repo, listPath(repo, models.Open), "Create milestone", form)
}

func showUpdate(c *pages.Request, repo access.Repo, id int64) error {
	if err := repo.Check(access.Manage); err != nil {
		return err
	}
	milestone, err := c.Milestones.Get(c.Context(), repo, id)
	if err != nil {
		return err
	}
	form := new(view.Form).Set("title", milestone.Title).Set("description", milestone.Description)
	if !milestone.DueOn.IsZero() {
		form.Set("due", milestone.DueOn.UTC().Format(time.DateOnly))
	}
	return c.Render(updatePage(c, repo, id, form))
}

func update(c *pages.Request, repo access.Repo, id int64) error {
	form := c.Form()
	milestone, err := c.Milestones.Update(c.Context(), repo, id, formFields(form))
	if err != nil {
		return c.Retry(form, err, updatePage(c, repo, id, form))
	}
	return c.Done(listPath(repo, milestone.State), "Saved the milestone “"+milestone.Title+"”.")
}

func updatePage(c *pages.Request, repo access.Repo, id int64, form *view.Form) templ.Component {
	return formPage(c.Frame("Edit milestone"), repo, route(repo, id, "update"), "Save", form)
}

func formFields(form *view.Form) milestones.Fields {
	return milestones.Fields{Title: form.Sent("title"), Description: form.Sent("description"), Due: form.Sent("due")}
}
