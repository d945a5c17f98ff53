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

// RenderForm responds with a form or a menu: as a fragment for htmx, and otherwise on a page of its own.
func (s Subject) RenderForm(c *pages.Request, heading string, part templ.Component) error {
	return c.Render(s.partOrPage(c, heading, part))
}

// RenderFormError responds like RenderForm, with a form that was rejected and its error.
func (s Subject) RenderFormError(c *pages.Request, heading string, form *view.Form, err error, part templ.Component) error {
	c.ReplaceForm()
	return c.RenderFormError(form, err, s.partOrPage(c, heading, part))
}

func (s Subject) partOrPage(c *pages.Request, heading string, part templ.Component) templ.Component {
	if c.Partial() {
		return part
	}
	return partPage(c.Frame(heading+" · "+s.Issue.Ref()), s, heading, part)
}

// ReloadTimeline responds to a successful change that shows on every page of the timeline, such as a new title.
func (s Subject) ReloadTimeline(c *pages.Request) error { return Reload(c, s.Issue.IssueRef) }

// changedAt responds to a successful change by showing the comment or, if that is nil, the end of the timeline.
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

// PageWith returns the path of the timeline page that has the comment. If comment is nil, it returns the last page's path.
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

// currentPage returns the timeline page that an htmx request came from. For any other request it returns 1.
func currentPage(c *pages.Request) int {
	address, err := url.Parse(c.R.Header.Get("HX-Current-URL"))
	if err != nil {
		return 1
	}
	number, _ := strconv.Atoi(address.Query().Get("page"))
	return max(number, 1)
}
