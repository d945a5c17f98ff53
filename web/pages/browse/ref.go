package browse

import (
	"fmt"
	"math"
	"path"
	"slices"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/platform/paging"
	"forge/models/repos/code"
	"forge/web/pages"
	"forge/web/view"
)

type refList struct {
	commitView

	refs      []code.Ref
	distances []git.Distance // how far each branch is ahead of and behind the default branch
	filter    string
	pager     view.Pager
}

func newRefList(c *pages.Request, repo access.Repo, refs []code.Ref, total int) (refList, error) {
	commits := collect.Map(refs, func(ref code.Ref) *git.Commit { return ref.Commit })
	history, err := newCommitView(c, repo, commits...)
	return refList{commitView: history, refs: refs, filter: c.Query("q"), pager: view.NewPager(c.R.URL, c.Page(), total)}, err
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

// barStyle returns the width of an ahead or behind bar, on a logarithmic scale that is full at 1,000 commits.
func barStyle(commits int) string {
	return fmt.Sprintf("--share:%.0f%%", min(100, math.Log10(float64(commits)+1)*100/3))
}

// listSwitches renders the items of the ref switcher, which link to the same page on other branches and tags.
func listSwitches(c *pages.Request, repo access.Repo) error {
	here, page, err := readSwitch(c, repo)
	if err != nil {
		return err
	}
	branches, branchTotal, err := c.Code.Branches(c.Context(), repo, c.Query("q"), paging.Page{})
	if err != nil {
		return err
	}
	tags, tagTotal, err := c.Code.Tags(c.Context(), repo, c.Query("q"), paging.Page{})
	if err != nil {
		return err
	}
	if branchTotal+tagTotal == 0 {
		return c.Render(noSwitches())
	}
	return c.Render(templ.Join(
		switches(here, page, "Branches", code.ByBranch, branches, branchTotal),
		switches(here, page, "Tags", code.ByTag, tags, tagTotal),
	))
}

// switchTo redirects to the same page on the chosen ref, or to the nearest parent folder if the path does not exist there.
func switchTo(c *pages.Request, repo access.Repo) error {
	here, page, err := readSwitch(c, repo)
	if err != nil {
		return err
	}
	const deepest = 32 // limits the number of lookups
	nearest := here
	for try := 0; page != "commits" && nearest.Path != ""; try++ {
		if _, err := c.Code.Lookup(c.Context(), repo, here.Revision, nearest.Path); !errs.Is(err, models.CodeNotFound) {
			break
		}
		nearest.Path = path.Dir("/" + nearest.Path)[1:]
		if try == deepest {
			nearest.Path = ""
		}
	}
	if nearest.Path == here.Path {
		return c.Redirect(here.url(page))
	}
	return c.RedirectWithFlash(nearest.url("tree"), "Switched to "+revisionLabel(here.Revision)+". It has no "+here.title()+", so this is the nearest folder.")
}

// readSwitch parses a switcher route into a location, whose path may not exist, and a kind of page.
func readSwitch(c *pages.Request, repo access.Repo) (here location, page string, err error) {
	page = c.Param("page")
	if !slices.Contains([]string{"tree", "blob", "blame", "commits", "find"}, page) {
		return here, page, pages.NoSuchPage(c)
	}
	here.repo = repo
	here.Revision, here.Path, err = c.Code.Locate(c.Context(), repo, c.Param("*"))
	return here, page, err
}
