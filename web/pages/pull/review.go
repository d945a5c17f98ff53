package pull

import (
	"forge/models"
	"forge/models/pulls"
	"forge/web/pages"
	"forge/web/pages/editor"
	"forge/web/view"
)

func verdicts() []view.Option {
	return []view.Option{
		{Value: string(models.Commented), Label: "Comment", Help: "Give your thoughts, with no verdict."},
		{Value: string(models.Approved), Label: "Approve", Help: "These changes can be merged."},
		{Value: string(models.ChangesRequested), Label: "Request changes", Help: "Something must change before they are."},
	}
}

func submitReview(c *pages.Request, s subject) error {
	form := c.Form()
	var review *pulls.Review
	err := editor.Attach(c, s.Repo, form)
	if err == nil {
		review, err = c.Pulls.SubmitReview(c.Context(), s.Repo, s.Issue.Number, pulls.NewReview{
			Verdict: models.Verdict(form.Get("verdict")), Body: form.Get("body"), Head: form.Get("head"),
			Base: form.Get("base"), Key: form.Get("key"),
		})
	}
	if err != nil {
		return s.RenderFormError(c, "Your review", form, err, reviewForm(s, form))
	}
	page, err := s.PageWith(c, nil)
	if err != nil {
		return err
	}
	return c.Redirect(page + "#" + review.Anchor())
}

func discardReview(c *pages.Request, s subject) error {
	if err := c.Pulls.DiscardPending(c.Context(), s.Repo, s.Issue.Number, 0); err != nil {
		return err
	}
	return c.RedirectWithFlash(s.path("/files"), "Discarded your pending comments.")
}

func dismissReview(c *pages.Request, s subject) error {
	id, err := c.Number("review")
	if err != nil {
		return err
	}
	form := c.Form()
	if err := c.Pulls.DismissReview(c.Context(), s.Repo, s.Issue.Number, id, form.Get("reason")); err != nil {
		return s.RenderFormError(c, "Dismiss the review", form, err, dismissForm(s, id, form))
	}
	return s.ReloadTimeline(c)
}

func deleteDismissalReason(c *pages.Request, s subject) error {
	id, err := c.Number("review")
	if err != nil {
		return err
	}
	if err := c.Issues.DeleteDismissalReason(c.Context(), s.Repo, s.Issue.Number, id); err != nil {
		return err
	}
	return c.RedirectWithFlash(s.Issue.Path(), "Deleted the reason.")
}
