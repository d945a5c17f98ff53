package browse

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/errs"
	"forge/models/pulls"
	"forge/models/repos/code"
	"forge/web/pages"
	"forge/web/pages/editor"
	"forge/web/pages/thread"
	"forge/web/view"
)

// pullForm is the form that opens a pull request.
type pullForm struct {
	repo    access.Repo
	form    *view.Form
	pickers []thread.Picker
}

// comparePull previews a pull request between two branches. It runs git for any visitor, so it uses the limit for costly requests.
func comparePull(c *pages.Request, repo access.Repo, base, head string) (pull *pulls.Comparison, err error) {
	err = c.Admission.Costly(c.Context(), c.Actor, func(ctx context.Context) (err error) {
		pull, err = c.Pulls.Compare(ctx, repo, base, head)
		return err
	})
	return pull, err
}

// compareWithFork compares a spec such as "main...ada:fix", whose head is in a fork.
func compareWithFork(c *pages.Request, repo access.Repo, spec string) (shown comparison, err error) {
	base, head, ok := strings.Cut(spec, "...")
	if !ok {
		base, head = "", spec
	}
	pull, err := comparePull(c, repo, base, head)
	if errs.Is(err, models.CodeInvalid) {
		return shown, models.NotFound("%s", errs.Explain(err).Message)
	} else if err != nil {
		return shown, err
	}
	shown.pull, shown.in = pull, pull.DiffRepo
	shown.Comparison, err = c.Code.Compare(c.Context(), pull.DiffRepo, string(pull.BaseID)+"..."+string(pull.HeadID))
	shown.Base.Kind, shown.Base.Name, shown.Base.Spec = code.ByBranch, pull.BaseBranch, code.BranchSpec(pull.BaseBranch)
	shown.Head.Kind, shown.Head.Name, shown.Head.Spec = code.ByBranch, pull.HeadLabel, strings.TrimSpace(head)
	return shown, err
}

// offerPull loads the preview of a pull request between the two branches. With "expand" in the query it also prepares the form.
func (shown *comparison) offerPull(c *pages.Request, repo access.Repo) (err error) {
	if shown.pull == nil && shown.Base.Kind == code.ByBranch && shown.Head.Kind == code.ByBranch && pulls.MayOpen(repo) {
		if shown.pull, err = comparePull(c, repo, shown.Base.Name, shown.Head.Name); errs.Is(err, models.CodeInvalid) {
			return nil // a pull request cannot store this branch name
		}
	}
	if err != nil || shown.pull == nil || shown.pull.Refusal != nil || c.Query("expand") == "" {
		return err
	}
	form := new(view.Form).Set("base", shown.Base.Name).Set("head", shown.Head.Spec).Set("title", shown.pull.Title).Set("body", shown.pull.Body)
	for _, field := range []string{"title", "body", "reviewers", "labels", "assignees", "milestone"} {
		if given := c.R.URL.Query()[field]; len(given) > 0 {
			form.Values[field] = given
		}
	}
	shown.proposal, err = newPullForm(c, repo, form)
	return err
}

func newPullForm(c *pages.Request, repo access.Repo, form *view.Form) (*pullForm, error) {
	pickers, err := thread.NewPickers(c, repo, form, thread.ReviewerPicker)
	return &pullForm{repo, form, pickers}, err
}

func openPull(c *pages.Request, repo access.Repo) error {
	form := c.Form()
	var pull *pulls.Pull
	refusal := editor.Attach(c, repo, form)
	if refusal == nil {
		pull, refusal = c.Pulls.Open(c.Context(), repo, pulls.NewPull{
			Base: form.Get("base"), Head: form.Get("head"), Draft: form.Get("draft") == "true", Reviewers: form.Values["reviewers"],
			NewIssue: issues.NewIssue{
				Title: form.Get("title"), Body: form.Get("body"), Key: form.Get("key"),
				Labels: form.Values["labels"], Assignees: form.Values["assignees"], Milestone: form.Get("milestone"),
			},
		})
	}
	if refusal == nil {
		return c.Redirect(pull.Path())
	}
	again, err := newPullForm(c, repo, form)
	if err != nil {
		return err
	}
	if c.Partial() {
		return c.RenderFormError(form, refusal, newPullFields(again))
	}
	return c.RenderFormError(form, refusal, newPullPage(c.Frame("New pull request · "+repo.FullName()), again))
}
