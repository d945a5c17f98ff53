package repo

import (
	"strings"

	"forge/models/platform/text"
	"forge/models/repos"
	"forge/web/pages"
	"forge/web/view"
)

func showCreate(c *pages.Request) error {
	return renderCreate(c, new(view.Form).Set("owner", c.Actor.User.Login), nil)
}

func renderCreate(c *pages.Request, form *view.Form, refusal error) error {
	owners, err := OwnerOptions(c)
	if err != nil {
		return err
	}
	for _, owner := range owners {
		if refusal == nil && strings.EqualFold(owner.Value, text.Name(c.Query("owner"))) {
			form.Set("owner", owner.Value)
		}
	}
	return c.RenderForm(form, refusal, createPage(c.Frame("New repository"), owners, form))
}

func create(c *pages.Request) error {
	form := c.Form()
	owner, err := c.Repos.ResolveOwner(c.Context(), c.Actor, form.Get("owner"))
	if err != nil {
		return renderCreate(c, form, err)
	}
	repo, err := c.Repos.Create(c.Context(), owner, repos.NewRepo{
		Name: form.Get("name"), Description: form.Get("description"), Public: form.Get("visibility") == "public",
	})
	if err != nil {
		return renderCreate(c, form, err)
	}
	return c.Redirect(repo.Path())
}

// OwnerOptions lists the owners under which the viewer may create a repository, starting with the viewer.
func OwnerOptions(c *pages.Request) ([]view.Option, error) {
	orgs, err := c.Orgs.Mine(c.Context(), c.Actor)
	options := []view.Option{{Value: c.Actor.User.Login, Label: c.Actor.User.Login}}
	for _, org := range orgs {
		if org.AsOwner().MayCreateRepo() {
			options = append(options, view.Option{Value: org.Slug, Label: org.Slug})
		}
	}
	return options, err
}
