package browse

import (
	"fmt"
	"math"

	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/repos/code"
	"forge/web/pages"
	"forge/web/view"
)

// refList is a page of branches or tags.
type refList struct {
	log

	refs      []code.Ref
	distances []git.Distance // of each branch from the default one
	filter    string
	pager     view.Pager
}

func newRefList(c *pages.Request, repo access.Repo, refs []code.Ref, total int) (refList, error) {
	commits := collect.Map(refs, func(ref code.Ref) *git.Commit { return ref.Commit })
	history, err := newLog(c, repo, commits...)
	return refList{log: history, refs: refs, filter: c.Query("q"), pager: view.NewPager(c.R.URL, c.Page(), total)}, err
}

func listBranches(c *pages.Request, repo access.Repo) error {
	branches, total, err := c.Code.Branches(c.Context(), repo, c.Query("q"), c.Page())
	if err != nil {
		return err
	}
	list, err := newRefList(c, repo, branches, total)
	if err != nil {
		return err
	}
	if list.distances, err = c.Code.Distances(c.Context(), repo, branches); err != nil {
		return err
	}
	return c.Render(branchesPage(c.Frame("Branches · "+repo.FullName()), list))
}

func listTags(c *pages.Request, repo access.Repo) error {
	tags, total, err := c.Code.Tags(c.Context(), repo, c.Query("q"), c.Page())
	if err != nil {
		return err
	}
	list, err := newRefList(c, repo, tags, total)
	if err != nil {
		return err
	}
	return c.Render(tagsPage(c.Frame("Tags · "+repo.FullName()), list))
}

// barStyle gives a count of commits a bar that is full at a thousand.
func barStyle(commits int) string {
	return fmt.Sprintf("--share:%.0f%%", min(100, math.Log10(float64(commits)+1)*100/3))
}
