package pull

import (
	"cmp"
	"net/url"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/pulls"
	"forge/web/pages"
	"forge/web/view"
)

// mergeMethod is a merge method with the texts that the pages show for it.
type mergeMethod struct {
	name                    models.MergeMethod
	button, confirm, effect string
}

func methods() []mergeMethod {
	return []mergeMethod{
		{models.MergeCommit, "Merge", "Confirm the merge", "Its commits come in as they are, with a merge commit."},
		{models.Squash, "Squash and merge", "Confirm the squash", "Its changes come in as one new commit."},
		{models.Rebase, "Rebase and merge", "Confirm the rebase", "Its commits are made again on top of the base, with no merge commit."},
	}
}

func methodNamed(typed string) (mergeMethod, error) {
	name, err := models.ParseMergeMethod(typed)
	if err != nil {
		return mergeMethod{}, err
	}
	all := methods()
	return all[slices.IndexFunc(all, func(each mergeMethod) bool { return each.name == name })], nil
}

// mergeLink returns the merge form's URL. It names the head and base that the page shows, so that later commits are not merged unseen.
func (s subject) mergeLink(method mergeMethod) string {
	query := url.Values{"method": {string(method.name)}, "head": {string(s.pull.HeadID)}, "base": {s.pull.BaseBranch}}
	return s.path("/merge?" + query.Encode())
}

func showMergeForm(c *pages.Request, s subject) error {
	if err := s.Repo.Check(access.ManageIssuesAndPulls); err != nil {
		return err
	}
	method, err := methodNamed(cmp.Or(c.Query("method"), string(models.MergeCommit)))
	if err != nil {
		return err
	}
	subject, body, err := c.Pulls.DefaultMessage(c.Context(), s.Repo, s.pull, method.name)
	if err != nil {
		return err
	}
	head, base := cmp.Or(c.Query("head"), string(s.pull.HeadID)), cmp.Or(c.Query("base"), s.pull.BaseBranch)
	form := new(view.Form).Set("head", head).Set("base", base).Set("subject", subject).Set("body", body)
	return s.RenderForm(c, method.button, mergeForm(s, method, form))
}

func merge(c *pages.Request, s subject) error {
	form := c.Form()
	method, err := methodNamed(form.Get("method"))
	if err != nil {
		return err
	}
	merging := pulls.MergeOptions{
		Method: string(method.name), Head: form.Get("head"), Base: form.Get("base"), Subject: form.Get("subject"), Body: form.Sent("body"),
	}
	if _, _, err := c.Pulls.Merge(c.Context(), s.Repo, s.Issue.Number, merging); err != nil {
		return s.RenderFormError(c, method.button, form, err, mergeForm(s, method, form))
	}
	return s.ReloadTimeline(c)
}

func deleteBranch(c *pages.Request, s subject) error {
	if _, err := c.Pulls.DeleteHead(c.Context(), s.Repo, s.Issue.Number); err != nil {
		return err
	}
	return s.ReloadTimeline(c)
}

func restoreBranch(c *pages.Request, s subject) error {
	if err := c.Pulls.RestoreHead(c.Context(), s.Repo, s.Issue.Number); err != nil {
		return err
	}
	return s.ReloadTimeline(c)
}

// reviewsIndicator summarizes the reviews. Its text is empty if there is nothing to show.
func (p conversation) reviewsIndicator() indicator {
	switch decision := p.mergeability.Decision(); {
	case decision == models.ChangesRequested:
		return indicator{"file-diff", view.Danger, "Changes requested"}
	case decision == models.Approved:
		return indicator{"check", view.Success, "Approved"}
	case p.mergeability.Has(pulls.NeedsApproval):
		return indicator{"eye", view.Warning, "Approval needed"}
	case slices.ContainsFunc(p.mergeability.Reviewers, func(r pulls.Reviewer) bool { return r.Verdict.IsDecisive() }):
		return indicator{"eye", view.Neutral, "No review that counts"}
	}
	return indicator{}
}
