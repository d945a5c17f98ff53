// Package issue serves an issue's page, and the forms that open, pin, transfer and delete an issue.
package issue

import (
	"forge/models"
	"forge/web/pages"
	"forge/web/pages/editor"
	"forge/web/pages/thread"
)

const tab = "Issues"

func Mount(r pages.Router) {
	r.SignedIn().Get("/{owner}/{repo}/issues/new", pages.InRepo(showCreate))
	editor.WithFiles(r).Post("/{owner}/{repo}/issues", pages.InRepo(create))
	r.Get(thread.Pattern, thread.WithSubject(show))
	r.Post(thread.Pattern+"/pin", thread.WithSubject(pin))
	r.SignedIn().Get(thread.Pattern+"/transfer", thread.WithSubject(showTransfer))
	r.Post(thread.Pattern+"/transfer", thread.WithSubject(transfer))
	r.Post(thread.Pattern+"/delete", thread.WithSubject(deleteIssue))
}

func show(c *pages.Request, s thread.Subject) error {
	if s.Issue.Kind == models.KindPR && s.Issue.Path() != s.Route("") {
		return c.RedirectPermanent(s.Issue.Path())
	}
	t, err := thread.Load(c, s)
	if err != nil {
		return err
	}
	return c.Render(c.InRepoFrame(s.Title(), s.Repo, tab, issueView(t)))
}

func pin(c *pages.Request, s thread.Subject) error {
	if _, err := c.Issues.SetPinned(c.Context(), s.Repo, s.Numbers(), c.Form().Get("pinned") != "false"); err != nil {
		return err
	}
	return s.ReloadTimeline(c)
}

func deleteIssue(c *pages.Request, s thread.Subject) error {
	if err := c.Issues.Delete(c.Context(), s.Repo, s.Issue.Number); err != nil {
		return err
	}
	return c.RedirectWithFlash("/"+s.Repo.FullName()+"/issues", "Deleted "+s.Issue.Ref()+".")
}
