// Package milestone has the pages that list, create and edit a repository's milestones.
package milestone

import (
	"fmt"

	"forge/models"
	"forge/models/access"
	"forge/web/pages"
	"forge/web/view"
)

const tab = "Issues"

// Mount registers the pages.
func Mount(r pages.Router) {
	const base = "/{owner}/{repo}/milestones"
	r.Get(base, pages.InRepo(list))
	r.SignedIn().Get(base+"/new", pages.InRepo(showCreate))
	r.Post(base, pages.InRepo(create))
	r.SignedIn().Get(base+"/{id}/edit", withID(showUpdate))
	r.Post(base+"/{id}/update", withID(update))
	r.Post(base+"/{id}/state", withID(changeState))
	r.Post(base+"/{id}/delete", withID(remove))
}

func withID(handle func(c *pages.Request, repo access.Repo, id int64) error) pages.Handler {
	return pages.InRepo(func(c *pages.Request, repo access.Repo) error {
		id, err := c.Number("id")
		if err != nil {
			return err
		}
		return handle(c, repo, id)
	})
}

func listPath(repo access.Repo, state models.State) string {
	if state == models.Closed {
		return repo.Path() + "/milestones?state=closed"
	}
	return repo.Path() + "/milestones"
}

func route(repo access.Repo, id int64, verb string) string {
	return fmt.Sprintf("%s/milestones/%d/%s", repo.Path(), id, verb)
}

func list(c *pages.Request, repo access.Repo) error {
	state := models.Open
	if c.Query("state") == string(models.Closed) {
		state = models.Closed
	}
	counts, err := c.Milestones.Count(c.Context(), repo)
	if err != nil {
		return err
	}
	found, err := c.Milestones.List(c.Context(), repo, state, c.Page())
	if err != nil {
		return err
	}
	content := listView(repo, state, counts, found.Items, view.ListPager(c.R.URL, c.Page(), found))
	return c.Render(c.InRepoFrame("Milestones · "+repo.FullName(), repo, tab, content))
}

func changeState(c *pages.Request, repo access.Repo, id int64) error {
	milestone, err := c.Milestones.SetState(c.Context(), repo, id, models.State(c.Form().Get("state")))
	if err != nil {
		return err
	}
	return c.Refresh(c.ReturnTo(listPath(repo, milestone.State)), fmt.Sprintf("The milestone “%s” is %s.", milestone.Title, milestone.State))
}

func remove(c *pages.Request, repo access.Repo, id int64) error {
	milestone, err := c.Milestones.Delete(c.Context(), repo, id)
	if err != nil {
		return err
	}
	return c.Refresh(listPath(repo, milestone.State), "Deleted the milestone “"+milestone.Title+"”.")
}
