package browse

import (
	"slices"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/access"
	"forge/models/repos/code"
	"forge/web/pages"
)

// listSwitches fills the menu that leads to the same page on other branches and tags.
func listSwitches(c *pages.Request, repo access.Repo) error {
	page := c.Param("page")
	if !slices.Contains([]string{"tree", "blob", "blame", "commits", "find"}, page) {
		return pages.NoSuchPage(c)
	}
	revision, path, err := c.Code.Locate(c.Context(), repo, c.Param("*"))
	if err != nil {
		return err
	}
	branches, branchTotal, err := c.Code.Branches(c.Context(), repo, c.Query("q"), models.Page{})
	if err != nil {
		return err
	}
	tags, tagTotal, err := c.Code.Tags(c.Context(), repo, c.Query("q"), models.Page{})
	if err != nil {
		return err
	}
	if branchTotal+tagTotal == 0 {
		return c.Render(noSwitches())
	}
	here := place{code.Node{Revision: revision, Path: path}, repo}
	return c.Render(templ.Join(
		switches(here, page, "Branches", code.ByBranch, branches, branchTotal),
		switches(here, page, "Tags", code.ByTag, tags, tagTotal),
	))
}
