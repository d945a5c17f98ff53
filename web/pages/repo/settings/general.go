package settings

import (
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/platform/paging"
	"forge/models/platform/text"
	"forge/models/repos"
	"forge/web/pages"
	repopages "forge/web/pages/repo"
	"forge/web/view"
)

// listedBranches limits the drop-down list of branches. With more branches, the page has a text field instead.
const listedBranches = 200

type generalView struct {
	refusedForm

	repo     access.Repo
	branches []view.Option // nil if there are too many
	owners   []view.Option // the owners that the repository can be transferred to
	// ownersOnly is true if the organization does not let this administrator make the repository public or transfer it.
	ownersOnly bool
}

func showGeneral(c *pages.Request, repo access.Repo) error {
	return renderGeneral(c, repo, refusedForm{})
}

func renderGeneral(c *pages.Request, repo access.Repo, r refusedForm) error {
	if err := repo.RequireRole(models.RoleMaintain); err != nil {
		return err
	}
	if r.err != nil && !hasForm(repo, r.name) {
		return r.err
	}
	g := generalView{refusedForm: r, repo: repo}
	if err := c.Repos.CheckPublish(c.Context(), repo); errs.Is(err, models.CodeForbidden) {
		g.ownersOnly = true
	} else if err != nil {
		return err
	}
	if r.err != nil && g.ownersOnly && (r.name == "transfer" || r.name == "visibility") {
		return r.err
	}
	branches, total, err := c.Code.Branches(c.Context(), repo, "", paging.Page{Size: listedBranches})
	if err != nil {
		return err
	}
	for _, branch := range branches {
		if total <= listedBranches && text.Storable(branch.Name) {
			g.branches = append(g.branches, view.Option{Value: branch.Name, Label: branch.Name})
		}
	}
	if g.owners, err = repopages.OwnerOptions(c); err != nil {
		return err
	}
	g.owners = slices.DeleteFunc(g.owners, func(owner view.Option) bool { return owner.Value == repo.Owner })
	return c.RenderForm(r.form, r.err, generalPage(c.Frame("Settings · "+repo.FullName()), g))
}

// hasForm reports whether the page shows the named form to this viewer.
func hasForm(repo access.Repo, form string) bool {
	switch form {
	case "details":
		return repo.May(access.EditDetails)
	case "delete":
		return repo.May(access.ManageAccessAndData)
	}
	return repo.May(access.ChangeSettings)
}

func edit(c *pages.Request, repo access.Repo) error {
	form := c.Form()
	_, err := c.Repos.Edit(c.Context(), repo, repos.Edit{
		Description: form.Sent("description"), Topics: form.Sent("topics"), DefaultBranch: form.Sent("default_branch"),
	})
	if err != nil {
		return renderGeneral(c, repo, refused(c, "details", err))
	}
	return c.RedirectWithFlash(path(repo, ""), "Saved.")
}

func rename(c *pages.Request, repo access.Repo) error {
	renamed, err := c.Repos.Rename(c.Context(), repo, c.Form().Get("name"))
	if err != nil {
		return renderGeneral(c, repo, refused(c, "rename", err))
	}
	return moved(c, renamed)
}

func transfer(c *pages.Request, repo access.Repo) error {
	owner, err := c.Repos.ResolveOwner(c.Context(), c.Actor, c.Form().Get("owner"))
	if err != nil {
		return renderGeneral(c, repo, refused(c, "transfer", err))
	}
	transferred, err := c.Repos.Transfer(c.Context(), repo, owner, c.Form().Get("name"))
	if err := c.ReportAccessLoss(transferred.Ended, err); err != nil {
		return renderGeneral(c, repo, refused(c, "transfer", err))
	}
	return moved(c, transferred.Repo)
}

func moved(c *pages.Request, repo access.Repo) error {
	return c.RedirectWithFlash(path(repo, ""), "This repository is now "+repo.FullName()+". Links and remotes with a former name still work.")
}

func setVisibility(c *pages.Request, repo access.Repo) error {
	private, err := repos.ParseVisibility(c.Form().Get("visibility"))
	if err == nil {
		var result repos.Result
		result, err = c.Repos.Edit(c.Context(), repo, repos.Edit{Private: &private})
		err = c.ReportAccessLoss(result.Ended, err)
	}
	switch {
	case err != nil:
		return renderGeneral(c, repo, refused(c, "visibility", err))
	case private:
		return c.RedirectWithFlash(path(repo, ""), repo.FullName()+" is private now.")
	}
	return c.RedirectWithFlash(path(repo, ""), repo.FullName()+" is public now.")
}

func setArchived(archived bool) func(*pages.Request, access.Repo) error {
	return func(c *pages.Request, repo access.Repo) error {
		if _, err := c.Repos.Archive(c.Context(), repo, archived); err != nil {
			return err
		}
		if archived {
			return c.Redirect(path(repo, "")) // the page already has a banner that says it is archived
		}
		return c.RedirectWithFlash(path(repo, ""), repo.FullName()+" can be changed again.")
	}
}

func remove(c *pages.Request, repo access.Repo) error {
	if err := c.Repos.Delete(c.Context(), repo, c.Form().Get("confirm")); err != nil {
		return renderGeneral(c, repo, refused(c, "delete", err))
	}
	return c.RedirectWithFlash(repopages.DeletedPath, "Deleted "+repo.FullName()+".")
}
