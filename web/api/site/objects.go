package site

import (
	"net/http"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/models/repos"
	"forge/web/api"
)

// AllowedObject is a malformed git object that an administrator has allowed in pushes and imports.
type AllowedObject struct {
	SHA       git.ID    `json:"sha"`
	CreatedAt rest.Time `json:"created_at"`
}

func mountObjects(t *api.Table) {
	objects := api.Under(t.SignedIn(), "/admin/objects", func(c *api.Request, _ api.None) (access.SiteAdmin, error) {
		return access.AsSiteAdmin(c.Actor)
	})
	api.List(objects, "", "List the allowed git objects", listObjects).ForgeOnly()
	api.Action(objects, http.MethodPut, "/{sha}", "Allow a malformed git object", func(c *api.Request, admin access.SiteAdmin) error {
		return c.Repos.AllowObjects(c.Context(), admin, []string{c.Param("sha")})
	}).ForgeOnly()
	api.Action(objects, http.MethodDelete, "/{sha}", "Refuse an allowed git object again", func(c *api.Request, admin access.SiteAdmin) error {
		return c.Repos.DisallowObjects(c.Context(), admin, []string{c.Param("sha")})
	}).ForgeOnly()
}

func listObjects(c *api.Request, admin access.SiteAdmin) (paging.List[AllowedObject], error) {
	objects, err := c.Repos.AllowedObjects(c.Context(), admin, c.Page())
	return api.Convert(objects, func(object repos.AllowedObject) AllowedObject {
		return AllowedObject{object.ID, rest.At(object.CreatedAt)}
	}), err
}
