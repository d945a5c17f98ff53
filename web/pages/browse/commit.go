package browse

import (
	"strings"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/repos/code"
	"forge/web/pages"
	"forge/web/view"
	"forge/web/view/diff"
)

// listCommits does not check that the path exists, because a deleted file has a history too.
func listCommits(c *pages.Request, repo access.Repo) error {
	revision, path, err := c.Code.Locate(c.Context(), repo, c.Param("*"))
	if err != nil {
		return err
	}
	here := location{code.Node{Revision: revision, Path: strings.Trim(path, "/")}, repo}
	commits, err := c.Code.History(c.Context(), repo, git.Range{Head: revision.Commit.ID, Path: here.Path}, c.Page())
	if err != nil {
		return err
	}
	history, err := newCommitViewWithChecks(c, repo, commits.Items...)
	if err != nil {
		return err
	}
	return c.Render(historyPage(here.frame(c, "History of "), here, history, commits.Items, view.ListPager(c.R.URL, c.Page(), commits)))
}

// maxShownMessage is how much of a commit message its page shows. The patch has the whole message.
const maxShownMessage = 64 << 10

func showCommit(c *pages.Request, repo access.Repo) error {
	revision, form, err := resolveWithFormat(c.Param("*"), func(spec string) (code.Revision, error) { return c.Code.Resolve(c.Context(), repo, spec) })
	if err != nil {
		return err
	}
	commit := revision.Commit
	changes := Changes{Repo: repo, From: code.FirstParent(commit), Commits: git.Range{Head: commit.ID}, Raw: commitURL(repo, commit.ID)}
	return changes.Respond(c, form, func(all diff.View, alone *code.FileDiff) error {
		history, err := newCommitViewWithChecks(c, repo, commit)
		if err != nil {
			return err
		}
		return c.Render(commitPage(c.Frame(subject(commit)+" · "+repo.FullName()+"@"+short(commit.ID)), history, commit, diffComponent(all, alone)))
	})
}

// resolveWithFormat resolves a revision that may end in ".diff" or ".patch", and also returns that suffix.
// It tries the whole name first, because a branch's name may end that way too.
func resolveWithFormat[Found any](address string, resolve func(string) (Found, error)) (found Found, form string, err error) {
	found, err = resolve(address)
	for _, form := range []string{".diff", ".patch"} {
		if spec, ok := strings.CutSuffix(address, form); ok && err != nil {
			found, err = resolve(spec)
			return found, form, err
		}
	}
	return found, "", err
}
