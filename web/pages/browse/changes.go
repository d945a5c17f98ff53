package browse

import (
	"io"
	"strconv"

	"github.com/a-h/templ"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/repos/code"
	"forge/web/pages"
	"forge/web/view/diff"
)

// Changes identifies the diff and the commits of a commit, a comparison or a pull request.
type Changes struct {
	Repo    access.Repo
	From    git.ID // where the diff starts
	Commits git.Range
	Raw     string // the URL to which ".diff" or ".patch" is appended
	Notes   diff.Notes
	Version string // as in diff.View
}

// Send responds with the changes as text. The form parameter is the format: ".diff" or ".patch".
func (ch Changes) Send(c *pages.Request, form string) error {
	return download{mediaType: plainText}.send(c, func(w io.Writer) error {
		if form == ".patch" {
			return c.Code.CopyPatches(c.Context(), ch.Repo, ch.Commits.Base, ch.Commits.Head, w)
		}
		return c.Code.CopyDiff(c.Context(), ch.Repo, ch.From, ch.Commits.Head, w)
	})
}

// Respond calls Send if form is ".diff" or ".patch". If form is empty, it loads the diff and passes it to the page callback.
// alone is the single file that the "file" query parameter selects, or nil. htmx gets only that file, and the callback is not run.
func (ch Changes) Respond(c *pages.Request, form string, page func(all diff.View, alone *code.FileDiff) error) error {
	if form != "" {
		return ch.Send(c, form)
	}
	all, err := c.Code.Diff(c.Context(), ch.Repo, ch.From, ch.Commits.Head)
	if err != nil {
		return err
	}
	shown := diff.View{Diff: all, Repo: ch.Repo, URL: c.R.URL, Raw: ch.Raw + ".diff", Notes: ch.Notes, Version: ch.Version}
	index, err := strconv.Atoi(c.Query("file"))
	if err != nil {
		return page(shown, nil)
	}
	file, err := c.Code.DiffFile(c.Context(), ch.Repo, all, index, c.Query("whole") != "")
	if err != nil {
		return err
	}
	if c.Partial() {
		return c.Render(diff.File(shown, file))
	}
	return page(shown, file)
}

func diffComponent(all diff.View, alone *code.FileDiff) templ.Component {
	if alone != nil {
		return diff.SingleFile(all, alone)
	}
	return diff.Files(all)
}
