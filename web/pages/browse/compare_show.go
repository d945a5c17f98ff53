package browse

import (
	"cmp"
	"slices"
	"strings"

	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/platform/paging"
	"forge/models/pulls"
	"forge/models/repos/code"
	"forge/web/pages"
	"forge/web/view"
	"forge/web/view/diff"
)

// compareForm is the form that chooses the base and the head.
type compareForm struct {
	repo       access.Repo
	base, head string
	refs       []code.Ref // suggestions for both fields: branches, then tags
	branches   int        // how many of refs are branches
	problem    string
	forPull    bool // the visitor has come to open a pull request
}

const pullsTab = "Pull requests"

func (ch compareForm) tab() string {
	if ch.forPull {
		return pullsTab
	}
	return "Code"
}

// heads returns the most recently pushed branches, except the base.
func (ch compareForm) heads() []code.Ref {
	const offered = 10
	heads := slices.DeleteFunc(slices.Clone(ch.refs[:ch.branches]), func(ref code.Ref) bool { return ref.Spec == ch.base || ref.Commit == nil })
	return heads[:min(len(heads), offered)]
}

func newCompareForm(c *pages.Request, repo access.Repo, base, head string) (compareForm, error) {
	const offered = 100
	branches, _, err := c.Code.Branches(c.Context(), repo, "", paging.Page{Size: offered})
	if err != nil {
		return compareForm{}, err
	}
	tags, _, err := c.Code.Tags(c.Context(), repo, "", paging.Page{Size: offered})
	return compareForm{repo: repo, base: base, head: head, refs: append(branches, tags...), branches: len(branches), forPull: c.Query("expand") != ""}, err
}

func compareURL(repo access.Repo, base, head string) string {
	return code.URL(repo, "compare", base+"..."+head)
}

func chooseComparison(c *pages.Request, repo access.Repo) error {
	base, head := cmp.Or(strings.TrimSpace(c.Query("base")), code.BranchSpec(repo.DefaultBranch)), strings.TrimSpace(c.Query("head"))
	var problem string
	if head != "" {
		_, err := compare(c, repo, base+"..."+head)
		if err == nil && c.Query("expand") != "" {
			return c.Redirect(compareURL(repo, base, head) + "?expand=1")
		} else if err == nil {
			return c.Redirect(compareURL(repo, base, head))
		}
		problem = errs.Explain(err).Message
	}
	form, err := newCompareForm(c, repo, base, head)
	if err != nil {
		return err
	}
	form.problem = problem
	return c.Render(compareFormPage(c.Frame("Compare · "+repo.FullName()), form))
}

// comparison is a page of the commits between two revisions, and their diff.
type comparison struct {
	code.Comparison
	commitView

	form    compareForm
	commits []*git.Commit
	pager   view.Pager
	raw     string

	pull     *pulls.Comparison // the preview of a pull request from head to base, if both are branches
	proposal *pullForm         // the form for that pull request, if it is shown
}

// compare compares "base...head". Ref names cannot contain a colon, so a colon means that the head is in a fork.
func compare(c *pages.Request, repo access.Repo, spec string) (comparison, error) {
	if strings.Contains(spec, ":") {
		return compareWithFork(c, repo, spec)
	}
	found, err := c.Code.Compare(c.Context(), repo, spec)
	return comparison{Comparison: found, commitView: commitView{in: repo}}, err
}

func showComparison(c *pages.Request, repo access.Repo) error {
	shown, form, err := resolveWithFormat(c.Param("*"), func(spec string) (comparison, error) { return compare(c, repo, spec) })
	if err != nil {
		return err
	}
	shown.raw, shown.pager = code.URL(repo, "compare", c.Param("*")), view.NewPager(c.R.URL, c.Page(), shown.Ahead)
	changes := Changes{Repo: shown.in, From: shown.From, Commits: shown.Commits(), Raw: shown.raw}
	return changes.Respond(c, form, func(all diff.View, alone *code.FileDiff) error {
		commits, err := c.Code.History(c.Context(), shown.in, shown.Commits(), c.Page())
		if err != nil {
			return err
		}
		shown.commits = commits.Items
		if shown.commitView, err = newCommitViewWithChecks(c, shown.in, shown.commits...); err != nil {
			return err
		}
		if shown.form, err = newCompareForm(c, repo, shown.Base.Spec, shown.Head.Spec); err != nil {
			return err
		}
		if err := shown.offerPull(c, repo); err != nil {
			return err
		}
		title := "Comparing " + revisionLabel(shown.Base) + "..." + revisionLabel(shown.Head) + " · " + repo.FullName()
		return c.Render(comparisonPage(c.Frame(title), shown, diffComponent(all, alone)))
	})
}
