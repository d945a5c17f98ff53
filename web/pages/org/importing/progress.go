package importing

import (
	"github.com/a-h/templ"

	"forge/models"
	"forge/models/access"
	"forge/models/imports"
	"forge/models/platform/errs"
	"forge/models/platform/paging"
	"forge/web/pages"
	"forge/web/pages/org"
	"forge/web/view"
)

const pageSize = 100

type progress struct {
	*imports.Report

	org     access.Org
	entries []imports.Entry
	pager   view.Pager
	url     string // this page's URL, which htmx polls
	retry   *view.Form
}

func (p progress) path(rest string) string { return p.Path(p.org.Slug) + rest }

func findImport(c *pages.Request, in access.Org) (*imports.Import, error) {
	id, err := c.Number("importID")
	if err != nil {
		return nil, err
	}
	return c.Imports.Get(c.Context(), in, id)
}

func showProgress(c *pages.Request, in access.Org) error { return progressForm(c, in, nil) }

func progressForm(c *pages.Request, in access.Org, formErr error) error {
	found, err := findImport(c, in)
	if err != nil {
		return err
	}
	p := progress{org: in, retry: c.Form()}
	if p.Report, err = c.Imports.Report(c.Context(), found); err != nil {
		return err
	}
	page := paging.Page{Number: c.Page().Number, Size: pageSize}
	list, err := c.Imports.Entries(c.Context(), found, page)
	if err != nil {
		return err
	}
	address := *c.R.URL
	address.Path = p.path("")
	p.entries, p.pager, p.url = list.Items, view.ListPager(&address, page, list), address.RequestURI()
	if c.Partial() && formErr == nil {
		return c.Render(progressPart(p))
	}
	header, err := org.LoadHeader(c, in, "Import")
	if err != nil {
		return err
	}
	return c.RenderForm(p.retry, formErr, progressPage(header, p))
}

func cancel(c *pages.Request, in access.Org) error {
	found, err := findImport(c, in)
	if err != nil {
		return err
	}
	if err := c.Imports.Cancel(c.Context(), in, found.ID); err != nil {
		return err
	}
	return c.RedirectWithFlash(found.Path(in.Slug), "Cancelled the import. What has come over stays.")
}

func retry(c *pages.Request, in access.Org) error {
	found, err := findImport(c, in)
	if err != nil {
		return err
	}
	switch err := c.Imports.Retry(c.Context(), in, found.ID, c.Form().Get("token")); {
	case errs.Is(err, models.CodeConflict):
		return err
	case err != nil:
		return progressForm(c, in, err)
	}
	return c.Redirect(found.Path(in.Slug))
}

func look(state imports.State) (icon, class string) {
	switch state {
	case imports.Imported, imports.Finished:
		return "check-circle", "text-success"
	case imports.Failed:
		return "alert", "text-danger"
	case imports.Importing, imports.Running:
		return "download", "text-warning"
	case imports.Queued:
		return "clock", "muted"
	}
	return "skip", "muted"
}

func stateIcon(state imports.State) templ.Component { return view.Icon(look(state)) }

// reportIcon shows a warning instead of a check mark if any repository failed.
func reportIcon(report *imports.Report) templ.Component {
	if report.State == imports.Finished && report.Incomplete() {
		return view.Icon("alert", "text-warning")
	}
	return stateIcon(report.State)
}
