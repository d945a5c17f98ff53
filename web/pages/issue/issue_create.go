package issue

import (
	"net/url"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/issues/templates"
	"forge/web/pages"
	"forge/web/pages/editor"
	"forge/web/pages/thread"
	"forge/web/view"
)

type newIssuePage struct {
	repo      access.Repo
	form      *view.Form
	templates []templates.Template
	pickers   []thread.Picker
}

func showCreate(c *pages.Request, repo access.Repo) error {
	if err := repo.Check(access.Participate); err != nil {
		return err
	}
	form, err := prefilled(c, repo)
	if err != nil {
		return err
	}
	page, err := loadNewIssuePage(c, repo, form)
	if err != nil {
		return err
	}
	return c.Render(createPage(page.frame(c), page))
}

// prefilled returns the form filled in from a template, and then from the URL's parameters, so that a link can prefill an issue.
func prefilled(c *pages.Request, repo access.Repo) (*view.Form, error) {
	values := url.Values{}
	if name := c.Query("template"); name != "" {
		template, err := c.Templates.Get(c.Context(), repo, name)
		if err != nil {
			return nil, err
		}
		values = url.Values{
			"template": {template.File}, "title": {template.Title}, "body": {template.Body},
			"labels": template.Labels, "assignees": template.Assignees,
		}
	}
	for _, field := range []string{"title", "body", "labels", "assignees", "milestone"} {
		if given := c.R.URL.Query()[field]; len(given) > 0 {
			values[field] = given
		}
	}
	return &view.Form{Values: values}, nil
}

func create(c *pages.Request, repo access.Repo) error {
	form := c.Form()
	issue, failure := createFrom(c, repo, form)
	if failure == nil {
		return c.Redirect(issue.Path())
	}
	page, err := loadNewIssuePage(c, repo, form)
	if err != nil {
		return err
	}
	if c.Partial() {
		return c.RenderFormError(form, failure, createForm(page))
	}
	return c.RenderFormError(form, failure, createPage(page.frame(c), page))
}

func createFrom(c *pages.Request, repo access.Repo, form *view.Form) (*models.IssueRow, error) {
	if err := editor.Attach(c, repo, form); err != nil {
		return nil, err
	}
	return c.Issues.Create(c.Context(), repo, issues.NewIssue{
		Title: form.Get("title"), Body: form.Get("body"), Template: form.Get("template"), Key: form.Get("key"),
		Labels: form.Values["labels"], Assignees: form.Values["assignees"], Milestone: form.Get("milestone"),
	})
}

func loadNewIssuePage(c *pages.Request, repo access.Repo, form *view.Form) (page newIssuePage, err error) {
	page = newIssuePage{repo: repo, form: form}
	if page.templates, err = c.Templates.List(c.Context(), repo); err != nil {
		return page, err
	}
	page.pickers, err = thread.NewPickers(c, repo, form)
	return page, err
}

func (p newIssuePage) frame(c *pages.Request) view.Frame {
	return c.Frame("New issue · " + p.repo.FullName())
}
