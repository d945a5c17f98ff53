package browse

import (
	"strings"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/repos/code"
	"forge/web/pages"
	"forge/web/view"
)

// listCommits does not look its path up, since a file that was deleted has a history too.
func listCommits(c *pages.Request, repo access.Repo) error {
	revision, path, err := c.Code.Locate(c.Context(), repo, c.Param("*"))
	if err != nil {
		return err
	}
	here := place{code.Node{Revision: revision, Path: strings.Trim(path, "/")}, repo}
	commits, err := c.Code.History(c.Context(), repo, git.Range{Head: revision.Commit.ID, Path: here.Path}, c.Page())
	if err != nil {
		return err
	}
	history, err := newCheckedLog(c, repo, commits.Items...)
	if err != nil {
		return err
	}
	return c.Render(historyPage(here.frame(c, "History of "), here, history, commits.Items, view.ListPager(c.R.URL, c.Page(), commits)))
}
