package browse

import (
	"path"
	"slices"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/platform/paging"
	"forge/models/repos/code"
	"forge/web/pages"
)

// listSwitches fills the menu that leads to the same page on other branches and tags.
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

// switchTo leads to a page on the ref that was picked, or to the nearest folder if that ref lacks its path.
func switchTo(c *pages.Request, repo access.Repo) error {
	here, page, err := readSwitch(c, repo)
	if err != nil {
		return err
	}
	const deepest = 32 // bounds the lookups
	nearest := here
	for try := 0; page != "commits" && nearest.Path != ""; try++ {
		if _, err := c.Code.Lookup(c.Context(), repo, here.Revision, nearest.Path); !errs.Is(err, models.CodeNotFound) {
			break
		}
		if nearest.Path = path.Dir("/" + nearest.Path)[1:]; try == deepest {
			nearest.Path = ""
		}
	}
	if nearest.Path == here.Path {
		return c.Redirect(here.url(page))
	}
	return c.Done(nearest.url("tree"), "Switched to "+label(here.Revision)+". It has no "+here.title()+", so this is the nearest folder.")
}

// readSwitch returns a place that need not exist, and the kind of page about it.
func readSwitch(c *pages.Request, repo access.Repo) (here place, page string, err error) {
	if page = c.Param("page"); !slices.Contains([]string{"tree", "blob", "blame", "commits", "find"}, page) {
		return here, page, pages.NoSuchPage(c)
	}
	here.repo = repo
	here.Revision, here.Path, err = c.Code.Locate(c.Context(), repo, c.Param("*"))
	return here, page, err
}
