package thread

import (
	"cmp"
	"slices"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/paging"
	"forge/web/pages"
	"forge/web/view"
)

// Picker is a menu for choosing labels, assignees, reviewers or a milestone.
type Picker struct {
	Field   string // the form field, and also the last segment of the route that saves it
	Title   string
	Single  bool
	Options []Option
	Chosen  []string
}

type Option struct {
	Value string
	View  templ.Component
	Note  string
}

// PickerFunc loads a picker in which the issue's current values are selected. For a new issue or a bulk edit, issue is empty.
type PickerFunc func(c *pages.Request, repo access.Repo, issue *models.Issue) (Picker, error)

func LabelPicker(c *pages.Request, repo access.Repo, issue *models.Issue) (Picker, error) {
	all, err := c.Labels.List(c.Context(), repo)
	picker := Picker{Field: "labels", Title: "Labels"}
	for _, label := range all {
		picker.Options = append(picker.Options, Option{label.Name, view.Label(label.Name, label.Color), label.Description})
	}
	for _, label := range issue.Labels {
		picker.Chosen = append(picker.Chosen, label.Name)
	}
	return picker, err
}

// AssigneePicker is the PickerFunc for assignees. It lists current assignees even if they lost access, so that they can be removed.
func AssigneePicker(c *pages.Request, repo access.Repo, issue *models.Issue) (Picker, error) {
	people, err := c.Issues.Assignable(c.Context(), repo, issue.Number)
	picker := Picker{Field: "assignees", Title: "Assignees", Options: People(issue.Assignees, people)}
	for _, person := range issue.Assignees {
		picker.Chosen = append(picker.Chosen, person.Login)
	}
	return picker, err
}

// ReviewerPicker is the PickerFunc for a pull request's reviewers. The caller fills in Chosen.
func ReviewerPicker(c *pages.Request, repo access.Repo, issue *models.Issue) (Picker, error) {
	people, teams, err := c.Pulls.ReviewerCandidates(c.Context(), repo, cmp.Or(issue.AuthorID, repo.Actor.ID()), "")
	picker := Picker{Field: "reviewers", Title: "Reviewers", Options: People(people)}
	for _, team := range teams {
		picker.Options = append(picker.Options, Option{Value: team, View: TeamName(team)})
	}
	return picker, err
}

// NewPickers loads the pickers of a form that opens an issue or a pull request.
// The caller's pickers come first, followed by assignees, labels and milestone if the viewer has triage access.
func NewPickers(c *pages.Request, repo access.Repo, form *view.Form, first ...PickerFunc) (pickers []Picker, err error) {
	if issues.MayTriage(repo) {
		first = append(first, AssigneePicker, LabelPicker, MilestonePicker)
	}
	for _, read := range first {
		picker, err := read(c, repo, &models.Issue{})
		if err != nil {
			return nil, err
		}
		picker.Chosen = form.Values[picker.Field]
		pickers = append(pickers, picker)
	}
	return pickers, nil
}

// People returns one option for each distinct account in the lists.
func People(lists ...[]models.Person) []Option {
	var options []Option
	seen := map[int64]bool{0: true}
	for _, person := range slices.Concat(lists...) {
		if !seen[person.ID] {
			seen[person.ID] = true
			options = append(options, Option{person.Login, PersonName(person), person.Name})
		}
	}
	return options
}

// MilestonePicker is the PickerFunc for milestones, open ones first.
func MilestonePicker(c *pages.Request, repo access.Repo, issue *models.Issue) (Picker, error) {
	const maxOptions = 200
	all, err := c.Milestones.List(c.Context(), repo, "", paging.Page{Size: maxOptions})
	picker := Picker{Field: "milestone", Title: "Milestone", Single: true}
	for _, milestone := range all.Items {
		option := Option{Value: milestone.Title, View: milestoneName(milestone.Title)}
		if milestone.State == models.Closed {
			option.Note = "Closed"
		} else if !milestone.DueOn.IsZero() {
			option.Note = "Due " + view.Day(milestone.DueOn)
		}
		picker.Options = append(picker.Options, option)
	}
	if issue.Milestone != nil {
		picker.Chosen = []string{issue.Milestone.Title}
	}
	return picker, err
}

// sorted returns the options with the chosen ones first.
func (p Picker) sorted() []Option {
	chosen := slices.DeleteFunc(slices.Clone(p.Options), func(option Option) bool { return !p.has(option) })
	return append(chosen, slices.DeleteFunc(slices.Clone(p.Options), p.has)...)
}

func (p Picker) has(option Option) bool { return slices.Contains(p.Chosen, option.Value) }

func showPicker(read PickerFunc) func(*pages.Request, Subject) error {
	return func(c *pages.Request, s Subject) error {
		if err := s.Repo.Check(access.Triage); err != nil {
			return err
		}
		picker, err := read(c, s.Repo, s.Issue)
		if err != nil {
			return err
		}
		return s.RenderForm(c, picker.Title, PickerForm(s, picker))
	}
}

func changeLabels(c *pages.Request, s Subject) error {
	add, remove := SelectionChanges(c, "labels")
	return s.triage(c, issues.Triage{AddLabels: add, RemoveLabels: remove})
}

func changeAssignees(c *pages.Request, s Subject) error {
	add, remove := SelectionChanges(c, "assignees")
	return s.triage(c, issues.Triage{AddAssignees: add, RemoveAssignees: remove})
}

func changeMilestone(c *pages.Request, s Subject) error {
	return s.triage(c, issues.Triage{Milestone: new(c.Form().Get("milestone"))})
}

func (s Subject) triage(c *pages.Request, sorting issues.Triage) error {
	if _, err := c.Issues.Triage(c.Context(), s.Repo, s.Numbers(), sorting); err != nil {
		return err
	}
	return s.ReloadTimeline(c)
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
