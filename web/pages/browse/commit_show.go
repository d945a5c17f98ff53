package browse

import (
	"io"
	"strconv"
	"strings"

	"github.com/a-h/templ"

	"forge/gitserver/git"
	"forge/models/access"
	"forge/models/repos/code"
	"forge/web/pages"
	"forge/web/view/diff"
)

// maxShownMessage is how much of a message a commit's page has. Its patch has all of it.
const maxShownMessage = 64 << 10

func showCommit(c *pages.Request, repo access.Repo) error {
	revision, form, err := withForm(c.Param("*"), func(spec string) (code.Revision, error) { return c.Code.Resolve(c.Context(), repo, spec) })
	if err != nil {
		return err
	}
	commit := revision.Commit
	changes := changes{repo: repo, from: code.FirstParent(commit), commits: git.Range{Head: commit.ID}, raw: commitURL(repo, commit.ID)}
	return changes.answer(c, form, func(files templ.Component) error {
		history, err := newLog(c, repo, commit)
		if err != nil {
			return err
		}
		return c.Render(commitPage(c.Frame(subject(commit)+" · "+repo.FullName()+"@"+short(commit.ID)), history, commit, files))
	})
}

// withForm resolves an address that may end in .diff or .patch, as a branch's name may too.
func withForm[Found any](address string, resolve func(string) (Found, error)) (found Found, form string, err error) {
	found, err = resolve(address)
	for _, form := range []string{".diff", ".patch"} {
		if spec, ok := strings.CutSuffix(address, form); ok && err != nil {
			found, err = resolve(spec)
			return found, form, err
		}
	}
	return found, "", err
}

// changes is what a commit and a comparison have in common.
type changes struct {
	repo    access.Repo
	from    git.ID // where the diff starts
	commits git.Range
	raw     string // the address that .diff and .patch are added to
}

// answer sends the changes as text if form asks for that, and else has page draw them.
func (ch changes) answer(c *pages.Request, form string, page func(files templ.Component) error) error {
	ctx, text := c.Context(), download{mediaType: plainText}
	switch form {
	case ".diff":
		return text.send(c, func(w io.Writer) error { return c.Code.CopyDiff(ctx, ch.repo, ch.from, ch.commits.Head, w) })
	case ".patch":
		return text.send(c, func(w io.Writer) error { return c.Code.CopyPatches(ctx, ch.repo, ch.commits.Base, ch.commits.Head, w) })
	}
	all, err := c.Code.Diff(ctx, ch.repo, ch.from, ch.commits.Head)
	if err != nil {
		return err
	}
	shown := diff.View{Diff: all, Repo: ch.repo, URL: c.R.URL, Raw: ch.raw + ".diff"}
	index, err := strconv.Atoi(c.Query("file"))
	if err != nil {
		return page(diff.Files(shown))
	}
	file, err := c.Code.DiffFile(ctx, ch.repo, all, index, c.Query("whole") != "")
	if err != nil {
		return err
	}
	if c.Partial() {
		return c.Render(diff.File(shown, file))
	}
	return page(diff.Alone(shown, file))
}
