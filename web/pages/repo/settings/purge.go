package settings

import (
	"forge/models/access"
	"forge/models/platform/git"
	"forge/web/pages"
	"forge/web/view"
)

// purgeView is the page that purges a commit.
type purgeView struct {
	repo      access.Repo
	form      *view.Form
	advice    string   // on what has the commit that the form came with
	inspected git.ID   // the commit that the advice is about
	summary   []string // of the purge that was just made
}

// showPurge takes ?commit=ID, as the link on a commit's page gives it.
func showPurge(c *pages.Request, repo access.Repo) error {
	if err := repo.Check(access.Control); err != nil {
		return err
	}
	v := purgeView{repo: repo, form: new(view.Form)}
	typed := c.Query("commit")
	if v.form.Set("commit", typed); typed == "" {
		return renderPurge(c, v, nil)
	}
	holders, id, err := c.Purge.Inspect(c.Context(), repo, typed)
	v.advice, v.inspected = holders.Warning(id), id
	return renderPurge(c, v, err)
}

// purgeCommit answers with the page itself, since the list of forks may be too long for a message after a redirect.
func purgeCommit(c *pages.Request, repo access.Repo) error {
	if err := repo.Check(access.Control); err != nil {
		return err
	}
	typed := c.Form().Get("commit")
	// Nobody loses the commits of a pull request without having been shown its number.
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
	return c.Show(v.form, refusal, purgePage(c.Frame("Purge a commit · "+v.repo.FullName()), v))
}
