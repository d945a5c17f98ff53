// Package importing has the pages on which an organization's owners start and follow imports from GitHub.
package importing

import (
	"fmt"

	"forge/models/access"
	"forge/models/imports"
	"forge/models/platform/paging"
	"forge/web/pages"
	"forge/web/pages/org"
	"forge/web/view"
)

func Mount(r pages.Router) {
	const base = "/organizations/{owner}"
	r = r.SignedIn()
	r.Get(base+"/settings/import", pages.InOrg(showStart))
	r.Post(base+"/settings/import", pages.InOrg(start))
	r.Get(base+"/settings/import/authors", pages.InOrg(showAuthors))
	r.Post(base+"/settings/import/authors", pages.InOrg(mapAuthor))
	r.Get(base+"/imports/{importID}", pages.InOrg(showProgress))
	r.Post(base+"/imports/{importID}/cancel", pages.InOrg(cancel))
	r.Post(base+"/imports/{importID}/retry", pages.InOrg(retry))
}

func startPath(in access.Org) string   { return org.SettingsPath(in, "/import") }
func authorsPath(in access.Org) string { return startPath(in) + "/authors" }

func showStart(c *pages.Request, in access.Org) error {
	return startForm(c, in, c.Form().Set("from", c.Query("from")), nil)
}

func startForm(c *pages.Request, in access.Org, form *view.Form, formErr error) error {
	list, err := c.Imports.List(c.Context(), in, c.Page())
	if err != nil {
		return err
	}
	header, err := org.LoadHeader(c, in, "Import")
	if err != nil {
		return err
	}
	return c.RenderForm(form, formErr, startPage(header, form, list.Items, view.ListPager(c.R.URL, c.Page(), list)))
}

func start(c *pages.Request, in access.Org) error {
	form := c.Form()
	started, err := c.Imports.Start(c.Context(), in, imports.NewImport{From: form.Get("from"), Token: form.Get("token"), Sync: form.Get("sync") != ""})
	if err != nil {
		return startForm(c, in, form, err)
	}
	return c.Redirect(started.Path(in.Slug))
}

func showAuthors(c *pages.Request, in access.Org) error { return authorsForm(c, in, c.Form(), nil) }

func authorsForm(c *pages.Request, in access.Org, form *view.Form, formErr error) error {
	page := paging.Page{Number: c.Page().Number, Size: pageSize}
	list, err := c.Imports.Logins(c.Context(), in, page)
	if err != nil {
		return err
	}
	header, err := org.LoadHeader(c, in, "Imported authors")
	if err != nil {
		return err
	}
	return c.RenderForm(form, formErr, authorsPage(header, form, list.Items, view.ListPager(c.R.URL, page, list)))
}

func mapAuthor(c *pages.Request, in access.Org) error {
	form := c.Form()
	if err := c.Imports.MapLogin(c.Context(), in, form.Get("login"), form.Get("member")); err != nil {
		return authorsForm(c, in, form, err)
	}
	return c.RedirectWithFlash(authorsPath(in), fmt.Sprintf("Saved who %s is.", form.Get("login")))
}
