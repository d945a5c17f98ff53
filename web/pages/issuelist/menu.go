package issuelist

import (
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/issues/query"
	"forge/web/pages"
	"forge/web/pages/thread"
)

// bulkPrefix starts the name of a menu that edits the selected issues. The other menus filter the list.
const bulkPrefix = "set-"

// menu is the content of one of the menus above a repository's list.
type menu struct {
	name    string
	key     query.Key
	options []thread.Option
	inUse   []thread.Option // the labels or assignees that issues on this page have; a bulk edit offers to remove them
}

func (m *menu) isBulk() bool { return strings.HasPrefix(m.name, bulkPrefix) }

func (l *list) readMenu(c *pages.Request, name string) (*menu, error) {
	m := &menu{name: name, key: query.Key(strings.TrimPrefix(name, bulkPrefix))}
	if m.isBulk() {
		if err := l.repo.Check(access.Triage); err != nil {
			return nil, err
		}
	}
	var picker thread.Picker
	var err error
	switch {
	case m.key == query.Label:
		picker, err = thread.LabelPicker(c, *l.repo, &models.Issue{})
		m.inUse = slices.DeleteFunc(slices.Clone(picker.Options), func(option thread.Option) bool { return !l.hasLabel(option.Value) })
	case m.key == query.Milestone:
		picker, err = thread.MilestonePicker(c, *l.repo, &models.Issue{})
	case m.key == query.Assignee, name == string(query.Author):
		picker.Options, m.inUse, err = l.people(c, m)
	default:
		err = pages.NoSuchPage(c)
	}
	m.options = picker.Options
	return m, err
}

func (l *list) hasLabel(name string) bool {
	return slices.ContainsFunc(l.Items, func(issue models.IssueSummary) bool {
		return slices.ContainsFunc(issue.Labels, func(label models.Label) bool { return label.Name == name })
	})
}

// people lists the viewer, the authors or assignees on this page and, if the viewer has triage access, all who can be assigned.
func (l *list) people(c *pages.Request, m *menu) (options, inUse []thread.Option, err error) {
	var viewer, listed, assignable []models.Person
	if l.viewer.SignedIn() {
		viewer = append(viewer, l.viewer.User.Person())
	}
	for _, issue := range l.Items {
		if m.key == query.Author {
			listed = append(listed, issue.Author)
		} else {
			listed = append(listed, issue.Assignees...)
		}
	}
	if issues.MayTriage(*l.repo) {
		assignable, err = c.Issues.Assignable(c.Context(), *l.repo, 0)
	}
	return thread.People(viewer, assignable, listed), thread.People(listed), err
}

type order struct{ value, text string }

func orders() []order {
	return []order{
		{"created-desc", "Newest"},
		{"created-asc", "Oldest"},
		{"updated-desc", "Recently updated"},
		{"updated-asc", "Least recently updated"},
		{"comments-desc", "Most commented"},
		{"comments-asc", "Least commented"},
	}
}
