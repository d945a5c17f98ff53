package admin

import (
	"strings"

	"forge/models/access"
	"forge/web/pages"
	"forge/web/view"
)

func listObjects(c *pages.Request, admin access.SiteAdmin) error { return renderObjects(c, admin, nil) }

func renderObjects(c *pages.Request, admin access.SiteAdmin, refusal error) error {
	list, err := c.Repos.AllowedObjects(c.Context(), admin, c.Page())
	if err != nil {
		return err
	}
	form := c.Form()
	return c.RenderForm(form, refusal, objectsPage(c.Frame(objectsTitle), form, list.Items, view.ListPager(c.R.URL, c.Page(), list)))
}

func allowObjects(c *pages.Request, admin access.SiteAdmin) error {
	if err := c.Repos.AllowObjects(c.Context(), admin, strings.Fields(c.Form().Get("ids"))); err != nil {
		return renderObjects(c, admin, err)
	}
	return c.RedirectWithFlash(objectsPath, "Allowed. Push or import again.")
}

func disallowObject(c *pages.Request, admin access.SiteAdmin) error {
	return done(c, c.Repos.DisallowObjects(c.Context(), admin, []string{c.Param("id")}), objectsPath, "The object is refused again.")
}
