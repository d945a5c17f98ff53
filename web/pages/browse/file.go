package browse

import (
	"strconv"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/platform/markup"
	"forge/models/repos/code"
	"forge/web/pages"
	"forge/web/view"
)

// file is the data for the page of a file or a symlink. At most one of picture, rendered, source and target is set.
type file struct {
	location
	commitView

	content  *code.File
	last     *git.Commit // nil if it is not known yet
	picture  bool
	rendered string
	source   code.Source
	target   string // the URL of a symlink's target
}

func readFile(c *pages.Request, here location) (shown file, err error) {
	shown.location = here
	if shown.content, err = c.Code.File(c.Context(), here.repo, here.Node); err != nil {
		return shown, err
	}
	if shown.last, err = c.Code.LastCommit(c.Context(), here.repo, here.Node, lastCommitTimeout); err != nil {
		return shown, err
	}
	shown.commitView, err = newCommitView(c, here.repo, shown.last)
	return shown, err
}

func showFile(c *pages.Request, here location) error {
	if raw, _ := strconv.ParseBool(c.Query("raw")); raw { // READMEs and comments embed pictures with ?raw=true
		return c.Redirect(here.url("raw"))
	}
	shown, err := readFile(c, here)
	if err != nil {
		return err
	}
	switch preview := shown.hasPreview() && (c.Query("plain") == "" || shown.content.Binary); {
	case here.Mode == git.Symlink:
		err = shown.resolveSymlink(c)
	case preview && code.ImageType(here.Name) != "":
		shown.picture = true
	case preview:
		shown.rendered, err = c.Code.RenderMarkdown(c.Context(), here.repo, here.Node, shown.content)
	default:
		shown.source, err = c.Code.Highlight(c.Context(), here.repo, here.Node, shown.content)
	}
	if err != nil {
		return err
	}
	return c.Render(filePage(here.frame(c, ""), shown))
}

func (f *file) resolveSymlink(c *pages.Request) error {
	target, found, err := c.Code.SymlinkTarget(c.Context(), f.repo, f.Node)
	if found {
		f.target = location{target, f.repo}.link()
	}
	return err
}

func (f *file) hasPreview() bool {
	return f.Mode.IsFile() && !f.content.Missing && f.content.Size > 0 &&
		(code.ImageType(f.Name) != "" || markup.IsMarkdown(f.Name) && !f.content.Binary && !f.content.Truncated)
}

func (f *file) canBlame() bool {
	return f.Mode.IsFile() && f.content.Text != "" && !f.content.Truncated && !f.content.LFS
}

// modes returns the links to the file's preview, source and blame.
func (f *file) modes() []view.Link {
	source := f.url("blob")
	if f.hasPreview() {
		source += "?plain=1"
	}
	return []view.Link{
		{Text: "Preview", URL: f.url("blob"), Hidden: !f.hasPreview()},
		{Text: "Code", URL: source},
		{Text: "Blame", URL: f.url("blame"), Hidden: !f.canBlame()},
	}
}

func (f *file) mode() string {
	if f.picture || f.rendered != "" {
		return "Preview"
	}
	return "Code"
}

func (f *file) facts() (facts []string) {
	add := func(holds bool, fact string) {
		if holds && fact != "" {
			facts = append(facts, fact)
		}
	}
	add(len(f.source.Lines) > 0 && !f.content.Truncated, view.Plural(len(f.source.Lines), "line", "lines"))
	add(true, models.FormatBytes(f.content.Size))
	add(!f.content.Binary, f.source.Language)
	add(true, f.content.Encoding)
	add(f.Mode == git.Executable, "Executable")
	add(f.Mode == git.Symlink, "Symbolic link")
	add(f.content.LFS, "Stored with Git LFS")
	return facts
}

func showBlame(c *pages.Request, here location) error {
	if !here.Mode.IsFile() {
		return c.Redirect(here.link())
	}
	shown, err := readFile(c, here)
	if err != nil {
		return err
	}
	if !shown.canBlame() {
		return c.Redirect(here.link())
	}
	runs, err := c.Code.Blame(c.Context(), here.repo, here.Node)
	if err != nil {
		return err
	}
	if shown.source, err = c.Code.Highlight(c.Context(), here.repo, here.Node, shown.content); err != nil {
		return err
	}
	commits := append(collect.Map(runs, func(run code.BlameRange) *git.Commit { return run.By }), shown.last)
	if shown.commitView, err = newCommitView(c, here.repo, commits...); err != nil {
		return err
	}
	return c.Render(blamePage(here.frame(c, "Blame of "), shown, runs))
}

// linesOf returns the lines in a blame range. It clamps the range, because git's line count for a UTF-16 file differs from the page's.
func linesOf(run code.BlameRange, lines []string) []string {
	return lines[min(run.Line-1, len(lines)):min(run.Line-1+run.Lines, len(lines))]
}
