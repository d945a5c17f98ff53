package repo

import (
	"strings"

	"forge/models/access"
	"forge/models/platform/text"
	"forge/models/repos"
	"forge/web/pages"
	"forge/web/view"
)

const createTitle = "New repository"

func showCreate(c *pages.Request) error {
	owners, err := OwnerOptions(c)
	if err != nil {
		return err
	}
	form := new(view.Form).Set("owner", c.Actor.User.Login)
	for _, owner := range owners {
		if strings.EqualFold(owner.Value, text.Name(c.Query("owner"))) {
			form.Set("owner", owner.Value)
		}
	}
	return c.Render(createPage(c.Frame(createTitle), owners, form))
}

func create(c *pages.Request) error {
	form := c.Form()
	repo, refusal := createFrom(c, form)
	if refusal == nil {
		return c.Redirect(repo.Path())
	}
	owners, err := OwnerOptions(c)
	if err != nil {
		return err
	}
	return c.Retry(form, refusal, createPage(c.Frame(createTitle), owners, form))
}

func createFrom(c *pages.Request, form *view.Form) (access.Repo, error) {
	owner, err := c.Repos.ResolveOwner(c.Context(), c.Actor, form.Get("owner"))
	if err != nil {
		return access.Repo{}, err
	}
	return c.Repos.Create(c.Context(), owner, repos.NewRepo{
		Name: form.Get("name"), Description: form.Get("description"), Public: form.Get("visibility") == "public",
	})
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
