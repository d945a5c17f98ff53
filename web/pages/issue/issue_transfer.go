package issue

import (
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/paging"
	"forge/models/repos"
	"forge/web/pages"
	"forge/web/pages/thread"
	"forge/web/view"
)

const (
	transferHeading   = "Transfer the issue"
	maxSuggestedRepos = 100
)

func showTransfer(c *pages.Request, s thread.Subject) error {
	if err := s.Repo.Check(access.ManageIssuesAndPulls); err != nil {
		return err
	}
	others, err := otherRepos(c, s.Repo)
	if err != nil {
		return err
	}
	return s.RenderForm(c, transferHeading, transferForm(s, others, new(view.Form)))
}

func transfer(c *pages.Request, s thread.Subject) error {
	if err := s.Repo.Check(access.ManageIssuesAndPulls); err != nil {
		return err
	}
	form := c.Form()
	var moved *models.IssueRow
	to, failure := c.Repos.Find(c.Context(), c.Actor, form.Get("repo"))
	if failure == nil {
		moved, failure = c.Issues.Transfer(c.Context(), s.Repo, s.Issue.Number, to)
	}
	if failure == nil {
		return c.RedirectWithFlash(moved.Path(), "Transferred "+s.Issue.Ref()+" to "+moved.Ref()+".")
	}
	others, err := otherRepos(c, s.Repo)
	if err != nil {
		return err
	}
	return s.RenderFormError(c, transferHeading, form, failure, transferForm(s, others, form))
}

func otherRepos(c *pages.Request, repo access.Repo) ([]models.Repo, error) {
	mine, err := c.Repos.List(c.Context(), c.Actor, repos.Filter{Mine: true}, paging.Page{Size: maxSuggestedRepos})
	return slices.DeleteFunc(mine.Items, func(other models.Repo) bool { return other.ID == repo.ID }), err
}
