// Package thread is the conversation that issues and pull requests have in common: the heading,
// the timeline, the comment form and the sidebar, and the handlers of every control in them.
//
// A change answers by leading back to the thread's page. A browser loads that anew; htmx asks
// it for the element that Live draws, and alters only what differs. Live updates do the same.
package thread

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/notify"
	"forge/web/pages"
	"forge/web/view"
)

// pageSize is the number of comments and events on one page.
const pageSize = 150

// Refresh is the hx-boost of a control that changes the thread.
const Refresh = "target:#thread swap:'outerMorph show:none' push:false"

// Subject is an issue or a pull request as one viewer holds it.
type Subject struct {
	Repo  access.Repo
	Issue *models.Issue
}

// Thread is a subject with one page of its timeline.
type Thread struct {
	Subject

	Entries      []issues.Entry
	Pager        view.Pager
	Subscription notify.Subscription
}

// In adapts a handler for a route under /{owner}/{repo} that has a {number}. It follows a transfer.
func In(handle func(c *pages.Request, s Subject) error) pages.Handler {
	return pages.InRepo(func(c *pages.Request, repo access.Repo) error {
		number, err := c.Number("number")
		if err != nil {
			return err
		}
		issue, err := c.Issues.Get(c.Context(), repo, number)
		if moved, ok := errors.AsType[*issues.Moved](err); ok {
			return follow(c, moved)
		}
		if err != nil {
			return err
		}
		return handle(c, Subject{repo, issue})
	})
}

func follow(c *pages.Request, moved *issues.Moved) error {
	path := c.PathWith(map[string]string{
		"{owner}": moved.Repo.Owner, "{repo}": moved.Repo.Name, "{number}": strconv.FormatInt(moved.Number, 10),
	})
	if c.Partial() && path == moved.Path() {
		return c.Redirect(path) // the page around the thread belongs to the former repository
	}
	return c.Moved(path)
}

// Load reads the page of the timeline that the request asks for, and marks the thread as read.
func Load(c *pages.Request, s Subject) (Thread, error) {
	page := models.Page{Number: c.Page().Number, Size: pageSize}
	entries, err := c.Issues.Timeline(c.Context(), s.Repo, s.Issue, page)
	if err != nil {
		return Thread{}, err
	}
	subscription, err := c.Notify.Visit(c.Context(), s.Repo, s.Issue)
	if err != nil {
		return Thread{}, err
	}
	pager := view.Pager{URL: &url.URL{Path: s.Issue.Path()}, Number: page.Number, Last: 1}
	if entries.More || page.Number > 1 {
		pager.Last, err = c.Issues.PageOf(c.Context(), s.Repo, s.Issue, 0, pageSize)
	}
	return Thread{s, entries.Items, pager, subscription}, err
}

// Title is the title of the subject's page.
func (s Subject) Title() string { return s.Issue.Title + " · " + s.Issue.Ref() }

// Route returns the path of one of the subject's controls, such as "/labels". Pull requests share them.
func (s Subject) Route(rest string) string {
	return s.Repo.Path() + "/issues/" + strconv.FormatInt(s.Issue.Number, 10) + rest
}

// Numbers is the subject for the operations that take several.
func (s Subject) Numbers() []int64 { return []int64{s.Issue.Number} }

func (s Subject) noun() string {
	if s.Issue.Kind == models.KindPR {
		return "pull request"
	}
	return "issue"
}

func (s Subject) pagePath(number int) string {
	if number <= 1 {
		return s.Issue.Path()
	}
	return fmt.Sprintf("%s?page=%d", s.Issue.Path(), number)
}

// Changed ends a change that shows on every page of the timeline.
func (s Subject) Changed(c *pages.Request) error { return c.Refresh(s.pagePath(openPage(c)), "") }

// changedAt ends a change to a comment or, if that is nil, at the timeline's end.
func (s Subject) changedAt(c *pages.Request, comment *models.Comment) error {
	anchor := "#timeline-end"
	if comment != nil {
		anchor = "#" + comment.Anchor()
	}
	page, err := s.PageWith(c, comment)
	if err != nil {
		return err
	}
	if page != s.pagePath(openPage(c)) {
		return c.Redirect(page + anchor)
	}
	return c.Refresh(page+anchor, "")
}

// PageWith returns the path of the timeline's page that has a comment or, if that is nil, of the last.
func (s Subject) PageWith(c *pages.Request, comment *models.Comment) (string, error) {
	var id int64
	if comment != nil {
		id = comment.ID
	}
	page, err := c.Issues.PageOf(c.Context(), s.Repo, s.Issue, id, pageSize)
	return s.pagePath(page), err
}

// openPage returns the page of the timeline from which htmx asks, and 1 for anyone else.
func openPage(c *pages.Request) int {
	address, err := url.Parse(c.R.Header.Get("HX-Current-URL"))
	if err != nil {
		return 1
	}
	number, _ := strconv.Atoi(address.Query().Get("page"))
	return max(number, 1)
}

// Show answers with a form or a menu: by itself for htmx, and else on a page of its own.
func (s Subject) Show(c *pages.Request, heading string, part templ.Component) error {
	return c.Render(s.framed(c, heading, part))
}

// Retry is Show for a form that was refused.
func (s Subject) Retry(c *pages.Request, heading string, form *view.Form, err error, part templ.Component) error {
	c.ReplaceForm()
	return c.Retry(form, err, s.framed(c, heading, part))
}

func (s Subject) framed(c *pages.Request, heading string, part templ.Component) templ.Component {
	if c.Partial() {
		return part
	}
	return partPage(c.Frame(heading+" · "+s.Issue.Ref()), s, heading, part)
}

// participants lists those who wrote something on this page, in the order in which they joined.
func (t Thread) participants() []models.Person {
	people := []models.Person{t.Issue.Author}
	for _, entry := range t.Entries {
		if (entry.Comment != nil || entry.Kind == models.EventReviewed) && !slices.Contains(people, entry.Actor) {
			people = append(people, entry.Actor)
		}
	}
	return slices.DeleteFunc(people, func(person models.Person) bool { return person.ID == 0 })
}

// Tab is the text of the repository's tab under which the subject lies.
func (s Subject) Tab() string {
	if s.Issue.Kind == models.KindPR {
		return "Pull requests"
	}
	return "Issues"
}
