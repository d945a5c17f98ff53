package browse

import (
	"cmp"
	"strings"

	"github.com/a-h/templ"

	"forge/gitserver/git"
	"forge/models"
	"forge/models/access"
	"forge/models/repos/code"
	"forge/web/pages"
	"forge/web/view"
)

// choice is the form that picks what to compare.
type choice struct {
	repo       access.Repo
	base, head string
	known      []code.Ref // offered as one types
	problem    string
}

func newChoice(c *pages.Request, repo access.Repo, base, head string) (choice, error) {
	const offered = 100
	branches, _, err := c.Code.Branches(c.Context(), repo, "", models.Page{Size: offered})
	if err != nil {
		return choice{}, err
	}
	tags, _, err := c.Code.Tags(c.Context(), repo, "", models.Page{Size: offered})
	return choice{repo: repo, base: base, head: head, known: append(branches, tags...)}, err
}

func compareURL(repo access.Repo, base, head string) string {
	return code.URL(repo, "compare", base+"..."+head)
}

func chooseComparison(c *pages.Request, repo access.Repo) error {
	base, head := cmp.Or(strings.TrimSpace(c.Query("base")), code.BranchSpec(repo.DefaultBranch)), strings.TrimSpace(c.Query("head"))
	var problem string
	if head != "" {
		_, err := c.Code.Compare(c.Context(), repo, base+"..."+head)
		if err == nil {
			return c.Redirect(compareURL(repo, base, head))
		}
		problem = models.Explain(err).Message
	}
	form, err := newChoice(c, repo, base, head)
	if err != nil {
		return err
	}
	form.problem = problem
	return c.Render(choicePage(c.Frame("Compare · "+repo.FullName()), form))
}

// comparison is a page of the commits between two revisions, and their diff.
type comparison struct {
	code.Comparison
	log

	form    choice
	commits []*git.Commit
	pager   view.Pager
	raw     string
}

func showComparison(c *pages.Request, repo access.Repo) error {
	found, form, err := withForm(c.Param("*"), func(spec string) (code.Comparison, error) { return c.Code.Compare(c.Context(), repo, spec) })
	if err != nil {
		return err
	}
	shown := comparison{Comparison: found, raw: code.URL(repo, "compare", c.Param("*")), pager: view.NewPager(c.R.URL, c.Page(), found.Ahead)}
	return changes{repo: repo, from: found.From, commits: found.Commits(), raw: shown.raw}.answer(c, form, func(files templ.Component) error {
		commits, err := c.Code.History(c.Context(), repo, found.Commits(), c.Page())
		if err != nil {
			return err
		}
		shown.commits = commits.Items
		if shown.log, err = newLog(c, repo, shown.commits...); err != nil {
			return err
		}
		if shown.form, err = newChoice(c, repo, found.Base.Spec, found.Head.Spec); err != nil {
			return err
		}
		return c.Render(comparisonPage(c.Frame("Comparing "+label(found.Base)+"..."+label(found.Head)+" · "+repo.FullName()), shown, files))
	})
}
