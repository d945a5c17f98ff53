package thread

import (
	"fmt"
	"net/url"
	"strconv"

	"github.com/a-h/templ"

	"forge/models"
	"forge/web/pages"
	"forge/web/view"
)

// Show answers with a form or a menu: by itself for htmx, and else on a page of its own.
func (s Subject) Show(c *pages.Request, heading string, part templ.Component) error {
	return c.Render(s.partOrPage(c, heading, part))
}

// Retry is Show for a form that was refused.
func (s Subject) Retry(c *pages.Request, heading string, form *view.Form, err error, part templ.Component) error {
	c.ReplaceForm()
	return c.Retry(form, err, s.partOrPage(c, heading, part))
}

func (s Subject) partOrPage(c *pages.Request, heading string, part templ.Component) templ.Component {
	if c.Partial() {
		return part
	}
	return partPage(c.Frame(heading+" · "+s.Issue.Ref()), s, heading, part)
}

// Changed ends a change that shows on every page of the timeline.
func (s Subject) Changed(c *pages.Request) error { return Reload(c, s.Issue.IssueRef) }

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
	if page != s.pagePath(currentPage(c)) {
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
	page, err := c.Issues.PageOf(c.Context(), s.Repo, s.Issue, id, timelinePage(1))
	return s.pagePath(page), err
}

// Reload responds by reloading the page of the issue's timeline that the request came from.
func Reload(c *pages.Request, issue models.IssueRef) error {
	return c.Refresh(timelinePath(issue, currentPage(c)), "")
}

func (s Subject) pagePath(number int) string { return timelinePath(s.Issue.IssueRef, number) }

func timelinePath(issue models.IssueRef, number int) string {
	if number <= 1 {
		return issue.Path()
	}
	return fmt.Sprintf("%s?page=%d", issue.Path(), number)
}

// currentPage returns the page of the timeline from which htmx asks, and 1 for anyone else.
func currentPage(c *pages.Request) int {
	address, err := url.Parse(c.R.Header.Get("HX-Current-URL"))
	if err != nil {
		return 1
	}
	number, _ := strconv.Atoi(address.Query().Get("page"))
	return max(number, 1)
}
