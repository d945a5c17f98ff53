package pull

import (
	"forge/web/pages"
	"forge/web/pages/browse"
	"forge/web/view"
)

func listCommits(c *pages.Request, s subject) error {
	commits, err := c.Code.History(c.Context(), s.Repo, s.pull.Range(), c.Page())
	if err != nil {
		return err
	}
	list, err := browse.CommitList(c, s.Repo, commits.Items)
	if err != nil {
		return err
	}
	return c.Render(commitsPage(c.Frame("Commits of "+s.Title()), s, list, len(commits.Items), view.ListPager(c.R.URL, c.Page(), commits)))
}
