package browse

import (
	"html"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/platform/markup"
	"forge/models/repos/code"
	"forge/web/pages"
	"forge/web/view"
)

func findFile(c *pages.Request, here location) error {
	here.Node = here.Revision.Root()
	found, err := c.Code.FindFiles(c.Context(), here.repo, here.Revision, c.Query("q"))
	if err != nil {
		return err
	}
	return c.Render(findPage(here.frame(c, "Go to file in "), here, c.Query("q"), found))
}

type search struct {
	location

	query   string
	problem string
	hits    []code.Hit
	pager   view.Pager
}

func searchCode(c *pages.Request, repo access.Repo) error {
	revision, found, err := c.Code.DefaultBranch(c.Context(), repo)
	if err != nil {
		return err
	}
	if !found {
		return c.Redirect(repo.Path())
	}
	hits, err := c.Code.Search(c.Context(), repo, revision, c.Query("q"), c.Page())
	shown := search{location: location{revision.Root(), repo}, query: c.Query("q"), hits: hits.Items, pager: view.ListPager(c.R.URL, c.Page(), hits)}
	if errs.Is(err, models.CodeInvalid) || errs.Is(err, models.CodeTooLarge) {
		shown.problem = errs.Explain(err).Message
	} else if err != nil {
		return err
	}
	return c.Render(searchPage(c.Frame("Search · "+repo.FullName()), shown))
}

// markedPath returns a path as HTML with the matching letters highlighted.
// It highlights nothing if code.DisplayName changes the path, because the offsets would be wrong.
func markedPath(file code.FoundFile) string {
	if shown := code.DisplayName(file.Path); shown != file.Path {
		return html.EscapeString(shown)
	}
	return markup.Line{Text: file.Path}.HTML(file.Letters)
}

// sourceURL returns the URL of a file's source lines, even if the file is shown as a preview by default.
func sourceURL(here location, path string) string {
	address := code.URL(here.repo, "blob", here.Revision.Spec, path)
	if markup.IsMarkdown(path) || strings.HasPrefix(code.ImageType(path), "image/svg") {
		address += "?plain=1"
	}
	return address
}
