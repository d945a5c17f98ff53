package settings

import (
	"forge/models/access"
	"forge/models/platform/git"
	"forge/web/pages"
	"forge/web/view"
)

type purgeView struct {
	repo      access.Repo
	form      *view.Form
	advice    string   // a warning about the refs and pull requests that contain the commit
	inspected git.ID   // the commit that the advice is about
	summary   []string // the result of the purge that this request made
}

// showPurge renders the form. The link on a commit's page fills it in with ?commit=ID.
func showPurge(c *pages.Request, repo access.Repo) error {
	if err := repo.Check(access.ManageAccessAndData); err != nil {
		return err
	}
	typed := c.Query("commit")
	v := purgeView{repo: repo, form: new(view.Form).Set("commit", typed)}
	if typed == "" {
		return renderPurge(c, v, nil)
	}
	holders, id, err := c.Purge.Inspect(c.Context(), repo, typed)
	v.advice, v.inspected = holders.Warning(id), id
	return renderPurge(c, v, err)
}

// purgeCommit renders the result instead of redirecting, because the list of forks may be too long for a flash cookie.
func purgeCommit(c *pages.Request, repo access.Repo) error {
	if err := repo.Check(access.ManageAccessAndData); err != nil {
		return err
	}
	typed := c.Form().Get("commit")
	// If a pull request would lose commits, name that pull request and require a second submission.
	holders, id, err := c.Purge.Inspect(c.Context(), repo, typed)
	if err == nil && len(holders.Refs) == 0 && len(holders.Pulls) > 0 && c.Form().Get("inspected") != string(id) {
		return renderPurge(c, purgeView{repo: repo, form: c.Form(), advice: holders.Warning(id), inspected: id}, nil)
	}
	result, err := c.Purge.Commit(c.Context(), repo, typed)
	if err != nil {
		return renderPurge(c, purgeView{repo: repo, form: c.Form()}, err)
	}
	return renderPurge(c, purgeView{repo: repo, form: new(view.Form), summary: result.Summary()}, nil)
}

func renderPurge(c *pages.Request, v purgeView, refusal error) error {
	return c.RenderForm(v.form, refusal, purgePage(c.Frame("Purge a commit · "+v.repo.FullName()), v))
}
