package issuelist

import (
	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/web/pages"
	"forge/web/pages/thread"
	"forge/web/view"
)

func (k Kind) bulkEdit(c *pages.Request, repo access.Repo) error {
	if err := repo.Check(access.Triage); err != nil {
		return err
	}
	form := c.R.PostForm
	numbers := make([]int64, len(form["issue"]))
	for i, typed := range form["issue"] {
		var err error
		if numbers[i], err = issues.ParseNumber(typed); err != nil {
			return err
		}
	}
	if len(numbers) == 0 {
		return models.Invalid("Nothing is ticked. Tick the rows that you want to change first.")
	}
	if err := applyBulkEdit(c, repo, numbers); err != nil {
		return err
	}
	return c.Refresh(c.ReturnTo(repo.Path()+"/"+k.Segment), "Updated "+view.Plural(len(numbers), "item", "items")+".")
}

func applyBulkEdit(c *pages.Request, repo access.Repo, numbers []int64) error {
	form := c.R.PostForm
	if form.Has("state") {
		return thread.SetState(c, repo, numbers)
	}
	sorting := issues.Triage{
		AddLabels: form["add_label"], RemoveLabels: form["remove_label"],
		AddAssignees: form["add_assignee"], RemoveAssignees: form["remove_assignee"],
	}
	if form.Has("milestone") {
		sorting.Milestone = new(form.Get("milestone"))
	}
	_, err := c.Issues.Triage(c.Context(), repo, numbers, sorting)
	return err
}
