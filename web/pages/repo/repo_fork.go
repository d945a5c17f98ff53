package repo

import (
	"forge/models/access"
	"forge/models/repos"
	"forge/web/pages"
	"forge/web/view"
)

func showFork(c *pages.Request, parent access.Repo) error {
	return renderFork(c, parent, new(view.Form).Set("name", parent.Name), nil)
}

func renderFork(c *pages.Request, parent access.Repo, form *view.Form, refusal error) error {
	owners, err := OwnerOptions(c)
	if err != nil {
		return err
	}
	// If the viewer owns the repository, a fork under their account would have the same name, so preselect an organization.
	if refusal == nil && parent.OwnerID() == c.Actor.ID() && len(owners) > 1 {
		form.Set("owner", owners[1].Value)
	}
	return c.RenderForm(form, refusal, forkPage(c.Frame("Fork "+parent.FullName()), parent, owners, form))
}

func fork(c *pages.Request, parent access.Repo) error {
	form := c.Form()
	owner, err := c.Repos.ResolveOwner(c.Context(), c.Actor, form.Get("owner"))
	if err != nil {
		return renderFork(c, parent, form, err)
	}
	fork, made, err := c.Repos.Fork(c.Context(), parent, owner, form.Get("name"))
	switch {
	case err != nil:
		return renderFork(c, parent, form, err)
	case !made:
		return c.RedirectWithFlash(fork.Path(), "This fork of "+parent.FullName()+" was there already.")
	}
	return c.RedirectWithFlash(fork.Path(), "Forked "+parent.FullName()+".")
}

func listForks(c *pages.Request, repo access.Repo) error {
	list, err := c.ListRepos(repos.Filter{ParentID: repo.ID}, view.FullNames)
	if err != nil {
		return err
	}
	return c.Render(forksPage(c.Frame("Forks · "+repo.FullName()), repo, list))
}
