package repo

import (
	"net/url"

	"forge/models/platform/errs"
	"forge/models/repos"
	"forge/web/pages"
	"forge/web/view"
)

// DeletedPath is the page on which repositories are restored.
const DeletedPath = "/settings/repositories"

func listDeleted(c *pages.Request) error { return renderDeleted(c, 0, new(view.Form), nil) }

// renderDeleted lists the deleted repositories. If a restore failed, the form is rendered in the row of repository refusedID.
func renderDeleted(c *pages.Request, refusedID int64, form *view.Form, refusal error) error {
	list, err := c.Repos.List(c.Context(), c.Actor, repos.Filter{Deleted: true}, c.Page())
	if err != nil {
		return err
	}
	pager := view.ListPager(&url.URL{Path: DeletedPath}, c.Page(), list)
	return c.RenderForm(form, refusal, deletedPage(c.Frame("Deleted repositories"), list.Items, pager, refusedID, form))
}

func restore(c *pages.Request) error {
	id, err := c.Number("id")
	if err != nil {
		return err
	}
	form := c.Form()
	repo, err := c.Repos.Restore(c.Context(), c.Actor, repos.RestoreRequest{ID: id, NewName: form.Get("name")})
	switch {
	case err == nil:
		return c.RedirectWithFlash(repo.Path(), "Restored "+repo.FullName()+".")
	case errs.Explain(err).Field == "name":
		return renderDeleted(c, id, form, err)
	}
	return err
}
