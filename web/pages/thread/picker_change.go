package thread

import (
	"slices"

	"forge/models/access"
	"forge/models/issues"
	"forge/web/pages"
)

func showPicker(read PickerFunc) func(*pages.Request, Subject) error {
	return func(c *pages.Request, s Subject) error {
		if err := s.Repo.Check(access.Triage); err != nil {
			return err
		}
		picker, err := read(c, s.Repo, s.Issue)
		if err != nil {
			return err
		}
		return s.Show(c, picker.Title, PickerForm(s, picker))
	}
}

func changeLabels(c *pages.Request, s Subject) error {
	add, remove := SelectionChanges(c, "labels")
	return s.triage(c, issues.Sorting{AddLabels: add, RemoveLabels: remove})
}

func changeAssignees(c *pages.Request, s Subject) error {
	add, remove := SelectionChanges(c, "assignees")
	return s.triage(c, issues.Sorting{AddAssignees: add, RemoveAssignees: remove})
}

func changeMilestone(c *pages.Request, s Subject) error {
	return s.triage(c, issues.Sorting{Milestone: new(c.Form().Get("milestone"))})
}

func (s Subject) triage(c *pages.Request, sorting issues.Sorting) error {
	if _, err := c.Issues.Sort(c.Context(), s.Repo, s.Numbers(), sorting); err != nil {
		return err
	}
	return s.Changed(c)
}

// SelectionChanges compares the ticked boxes of a field with "was", the values that were ticked when the form was rendered.
// Applying only the difference preserves changes that someone else has made since.
func SelectionChanges(c *pages.Request, field string) (add, remove []string) {
	now, was := c.R.PostForm[field], c.R.PostForm["was"]
	without := func(all, others []string) []string {
		unwanted := map[string]bool{}
		for _, value := range others {
			unwanted[value] = true
		}
		return slices.DeleteFunc(slices.Clone(all), func(value string) bool { return unwanted[value] })
	}
	return without(now, was), without(was, now)
}
