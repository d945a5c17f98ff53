package admin

import (
	"strings"

	"forge/models/access"
	"forge/web/pages"
	"forge/web/view"
)

func listObjects(c *pages.Request, admin access.SiteAdmin) error {
	list, err := c.Repos.AllowedObjects(c.Context(), admin, c.Page())
	if err != nil {
		return err
	}
	return c.Render(objectsPage(c.Frame(objectsTitle), c.Form(), list.Items, view.ListPager(c.R.URL, c.Page(), list)))
}

func allowObjects(c *pages.Request, admin access.SiteAdmin) error {
	form := c.Form()
	refusal := c.Repos.AllowObjects(c.Context(), admin, strings.Fields(form.Get("ids")))
	if refusal == nil {
		return c.Done(objectsPath, "Allowed. Push or import again.")
	}
	list, err := c.Repos.AllowedObjects(c.Context(), admin, c.Page())
	if err != nil {
		return err
	}
	return c.Retry(form, refusal, objectsPage(c.Frame(objectsTitle), form, list.Items, view.ListPager(c.R.URL, c.Page(), list)))
}

func disallowObject(c *pages.Request, admin access.SiteAdmin) error {
	return done(c, c.Repos.DisallowObjects(c.Context(), admin, []string{c.Param("id")}), objectsPath, "The object is refused again.")
}
