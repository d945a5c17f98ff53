package admin

import (
	"strconv"

	"forge/models/access"
	"forge/models/orgs"
	"forge/web/pages"
	"forge/web/view"
)

func listOrgs(c *pages.Request, admin access.SiteAdmin) error {
	list, err := c.Orgs.List(c.Context(), admin, c.Query("q"), c.Page())
	if err != nil {
		return err
	}
	return c.Render(orgsPage(listFrame(c, "Organizations"), c.Query("q"), list.Items, view.ListPager(c.R.URL, c.Page(), list)))
}

func suspendOrg(suspend bool) handler {
	return func(c *pages.Request, admin access.SiteAdmin) error {
		err := c.Orgs.Suspend(c.Context(), admin, c.Param("slug"), suspend)
		return done(c, err, orgsPath, suspension(c.Param("slug"), suspend))
	}
}

// restoreOrg restores a deleted organization. If that fails, it renders a form that asks for another name or a new owner.
func restoreOrg(c *pages.Request, admin access.SiteAdmin) error {
	form := c.Form()
	id, _ := strconv.ParseInt(form.Get("id"), 10, 64) // an invalid id becomes 0, which Restore reports as not found
	org, err := c.Orgs.Restore(c.Context(), admin, orgs.RestoreRequest{ID: id, NewSlug: form.Get("slug"), Owner: form.Get("owner")})
	if err != nil {
		return c.RenderFormError(form, err, restorePage(c.Frame("Restore the organization"), form))
	}
	return c.RedirectWithFlash(orgsPath, "Restored "+org.Slug+".")
}
