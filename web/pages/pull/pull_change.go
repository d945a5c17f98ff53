package pull

import (
	"forge/models/platform/paging"
	"forge/models/pulls"
	"forge/web/pages"
	"forge/web/view"
)

const baseHeading = "Change the base"

func changeDraft(c *pages.Request, s subject) error {
	if _, err := c.Pulls.SetDraft(c.Context(), s.Repo, s.Issue.Number, c.Form().Get("draft") == "true"); err != nil {
		return err
	}
	return s.ReloadTimeline(c)
}

func showBaseForm(c *pages.Request, s subject) error {
	if err := pulls.CheckChange(s.Repo, &s.Issue.IssueRow); err != nil {
		return err
	}
	const maxSuggestions = 100
	branches, _, err := c.Code.Branches(c.Context(), s.Repo, "", paging.Page{Size: maxSuggestions})
	if err != nil {
		return err
	}
	var names []string
	for _, branch := range branches {
		names = append(names, branch.Name)
	}
	return s.RenderForm(c, baseHeading, baseForm(s, names, new(view.Form).Set("base", s.pull.BaseBranch)))
}

func changeBase(c *pages.Request, s subject) error {
	form := c.Form()
	if err := c.Pulls.SetBase(c.Context(), s.Repo, s.Issue.Number, form.Get("base")); err != nil {
		return s.RenderFormError(c, baseHeading, form, err, baseForm(s, nil, form))
	}
	return s.ReloadTimeline(c)
}
