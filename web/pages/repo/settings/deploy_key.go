package settings

import (
	"forge/models/access"
	"forge/web/pages"
	"forge/web/pages/account"
	"forge/web/view"
)

func listKeys(c *pages.Request, repo access.Repo) error {
	return renderKeys(c, repo, new(view.Form), nil)
}

func renderKeys(c *pages.Request, repo access.Repo, form *view.Form, refusal error) error {
	keys, err := c.Repos.DeployKeys(c.Context(), repo)
	if err != nil {
		return err
	}
	return c.RenderForm(form, refusal, keysPage(c.Frame("Deploy keys · "+repo.FullName()), repo, keys, form))
}

func addKeys(c *pages.Request, repo access.Repo) error {
	form := c.Form()
	added, err := c.Repos.AddDeployKeys(c.Context(), repo, form.Get("title"), []byte(form.Get("key")), form.Get("write") == "on")
	if err != nil {
		account.ForgetPrivateKey(form)
		return renderKeys(c, repo, form, err)
	}
	return c.RedirectWithFlash(path(repo, "/keys"), "Added "+view.Plural(len(added), "deploy key", "deploy keys")+".")
}

func adoptKey(c *pages.Request, repo access.Repo) error {
	key, err := c.Repos.AdoptDeployKey(c.Context(), repo, c.Param("id"))
	if err != nil {
		return err
	}
	return c.RedirectWithFlash(path(repo, "/keys"), "Adopted the deploy key “"+key.Title+"”.")
}

func deleteKey(c *pages.Request, repo access.Repo) error {
	key, err := c.Repos.DeleteDeployKey(c.Context(), repo, c.Param("id"))
	if err != nil {
		return err
	}
	return c.RedirectWithFlash(path(repo, "/keys"), "Deleted the deploy key “"+key.Title+"”.")
}
