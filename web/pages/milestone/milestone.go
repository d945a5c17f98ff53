// Package milestone serves the pages that list, create and edit a repository's milestones.
package milestone

import (
	"fmt"
	"time"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/milestones"
	"forge/web/pages"
	"forge/web/view"
)

const tab = "Issues"

func Mount(r pages.Router) {
	const base = "/{owner}/{repo}/milestones"
	r.Get(base, pages.InRepo(list))
	r.SignedIn().Get(base+"/new", pages.InRepo(showCreate))
	r.Post(base, pages.InRepo(create))
	r.SignedIn().Get(base+"/{id}/edit", withID(showUpdate))
	r.Post(base+"/{id}/update", withID(update))
	r.Post(base+"/{id}/state", withID(changeState))
	r.Post(base+"/{id}/delete", withID(remove))
}

func withID(handle func(c *pages.Request, repo access.Repo, id int64) error) pages.Handler {
	return pages.InRepo(func(c *pages.Request, repo access.Repo) error {
		id, err := c.Number("id")
		if err != nil {
			return err
		}
		return handle(c, repo, id)
	})
}

func listPath(repo access.Repo, state models.State) string {
	if state == models.Closed {
		return repo.Path() + "/milestones?state=closed"
	}
	return repo.Path() + "/milestones"
}

func route(repo access.Repo, id int64, verb string) string {
	return fmt.Sprintf("%s/milestones/%d/%s", repo.Path(), id, verb)
}

func list(c *pages.Request, repo access.Repo) error {
	state := models.Open
	if c.Query("state") == string(models.Closed) {
		state = models.Closed
	}
	counts, err := c.Milestones.Count(c.Context(), repo)
	if err != nil {
		return err
	}
	found, err := c.Milestones.List(c.Context(), repo, state, c.Page())
	if err != nil {
		return err
	}
	content := listView(repo, state, counts, found.Items, view.ListPager(c.R.URL, c.Page(), found))
	return c.Render(c.InRepoFrame("Milestones · "+repo.FullName(), repo, tab, content))
}

func changeState(c *pages.Request, repo access.Repo, id int64) error {
	milestone, err := c.Milestones.SetState(c.Context(), repo, id, models.State(c.Form().Get("state")))
	if err != nil {
		return err
	}
	message := fmt.Sprintf("The milestone “%s” is %s.", milestone.Title, milestone.State)
	return c.Refresh(c.ReturnTo(listPath(repo, milestone.State)), message)
}

func remove(c *pages.Request, repo access.Repo, id int64) error {
	milestone, err := c.Milestones.Delete(c.Context(), repo, id)
	if err != nil {
		return err
	}
	return c.Refresh(listPath(repo, milestone.State), "Deleted the milestone “"+milestone.Title+"”.")
}

func showCreate(c *pages.Request, repo access.Repo) error {
	if err := repo.Check(access.ManageIssuesAndPulls); err != nil {
		return err
	}
	return c.Render(createPage(c, repo, new(view.Form)))
}

func create(c *pages.Request, repo access.Repo) error {
	form := c.Form()
	milestone, err := c.Milestones.Create(c.Context(), repo, formFields(form))
	if err != nil {
		return c.RenderFormError(form, err, createPage(c, repo, form))
	}
	return c.RedirectWithFlash(listPath(repo, milestone.State), "Created the milestone “"+milestone.Title+"”.")
}

func createPage(c *pages.Request, repo access.Repo, form *view.Form) templ.Component {
	return formPage(c.Frame("New milestone"), repo, listPath(repo, models.Open), "Create milestone", form)
}

func showUpdate(c *pages.Request, repo access.Repo, id int64) error {
	if err := repo.Check(access.ManageIssuesAndPulls); err != nil {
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
		return c.RenderFormError(form, err, updatePage(c, repo, id, form))
	}
	return c.RedirectWithFlash(listPath(repo, milestone.State), "Saved the milestone “"+milestone.Title+"”.")
}

func updatePage(c *pages.Request, repo access.Repo, id int64, form *view.Form) templ.Component {
	return formPage(c.Frame("Edit milestone"), repo, route(repo, id, "update"), "Save", form)
}

func formFields(form *view.Form) milestones.Fields {
	return milestones.Fields{Title: form.Sent("title"), Description: form.Sent("description"), Due: form.Sent("due")}
}
