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

// Changes is what a commit, a comparison and a pull request have in common.
type Changes struct {
	Repo    access.Repo
	From    git.ID // where the diff starts
	Commits git.Range
	Raw     string // the address that .diff and .patch are added to
	Notes   diff.Notes
	Version string // as in diff.View
}

// Send answers with the changes as text, in the form ".diff" or ".patch".
func (ch Changes) Send(c *pages.Request, form string) error {
	return download{mediaType: plainText}.send(c, func(w io.Writer) error {
		if form == ".patch" {
			return c.Code.CopyPatches(c.Context(), ch.Repo, ch.Commits.Base, ch.Commits.Head, w)
		}
		return c.Code.CopyDiff(c.Context(), ch.Repo, ch.From, ch.Commits.Head, w)
	})
}

// Answer is Send if there is a form, and else has page draw the changes. alone is the one file that the address asks for, if any.
func (ch Changes) Answer(c *pages.Request, form string, page func(all diff.View, alone *code.FileDiff) error) error {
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
		return diff.Alone(all, alone)
	}
	return diff.Files(all)
}
