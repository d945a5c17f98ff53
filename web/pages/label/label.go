// Package label serves the page that lists, creates, edits and deletes a repository's labels.
package label

import (
	"fmt"
	"strconv"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/labels"
	"forge/models/platform/errs"
	"forge/web/pages"
	"forge/web/view"
)

// newLabel is the value of the "edit" parameter that opens the form for a new label. Any other value is a label's id.
const newLabel = "new"

func Mount(r pages.Router) {
	const base = "/{owner}/{repo}/labels"
	r.Get(base, pages.InRepo(list))
	r.Post(base, pages.InRepo(create))
	r.Post(base+"/{id}/update", pages.InRepo(update))
	r.Post(base+"/{id}/delete", pages.InRepo(remove))
}

// page is the list of labels, with at most one open form.
type page struct {
	repo    access.Repo
	labels  []models.Label
	editing string
	form    *view.Form
}

func (p page) path() string { return p.repo.Path() + "/labels" }

func (p page) route(label models.Label, verb string) string {
	return fmt.Sprintf("%s/%d/%s", p.path(), label.ID, verb)
}

func (p page) edits(label models.Label) bool { return p.editing == strconv.FormatInt(label.ID, 10) }

func (p page) inFrame(c *pages.Request) templ.Component {
	return c.InRepoFrame("Labels · "+p.repo.FullName(), p.repo, "Issues", labelsView(p))
}

func list(c *pages.Request, repo access.Repo) (err error) {
	p := page{repo: repo, editing: c.Query("edit"), form: new(view.Form)}
	if p.editing != "" {
		if err := repo.Check(access.ManageIssuesAndPulls); err != nil {
			return err
		}
	}
	if p.labels, err = c.Labels.List(c.Context(), repo); err != nil {
		return err
	}
	for _, label := range p.labels {
		if p.edits(label) {
			p.form.Set("name", label.Name).Set("color", "#"+label.Color).Set("description", label.Description)
		}
	}
	return c.Render(p.inFrame(c))
}

func create(c *pages.Request, repo access.Repo) error {
	label, err := c.Labels.Create(c.Context(), repo, formFields(c))
	if err != nil {
		return retry(c, repo, newLabel, err)
	}
	return done(c, repo, "Created", label)
}

func update(c *pages.Request, repo access.Repo) error {
	id, err := c.Number("id")
	if err != nil {
		return err
	}
	label, err := c.Labels.Update(c.Context(), repo, id, formFields(c))
	if err != nil {
		return retry(c, repo, strconv.FormatInt(id, 10), err)
	}
	return done(c, repo, "Saved", label)
}

func remove(c *pages.Request, repo access.Repo) error {
	id, err := c.Number("id")
	if err != nil {
		return err
	}
	label, err := c.Labels.Delete(c.Context(), repo, id)
	if err != nil {
		return err
	}
	return done(c, repo, "Deleted", label)
}

func formFields(c *pages.Request) labels.Fields {
	form := c.Form()
	return labels.Fields{Name: form.Sent("name"), Color: form.Sent("color"), Description: form.Sent("description")}
}

func done(c *pages.Request, repo access.Repo, verb string, label *models.Label) error {
	return c.Refresh(page{repo: repo}.path(), verb+" the label “"+label.Name+"”.")
}

func retry(c *pages.Request, repo access.Repo, editing string, refusal error) error {
	if errs.Is(refusal, models.CodeNotFound) {
		return refusal // the label is gone, so the list has no row to show the form in
	}
	all, err := c.Labels.List(c.Context(), repo)
	if err != nil {
		return err
	}
	p := page{repo, all, editing, c.Form()}
	return c.RenderFormError(p.form, refusal, p.inFrame(c))
}
