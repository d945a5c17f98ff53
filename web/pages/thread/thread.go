// Package thread is the conversation that issues and pull requests have in common: the heading,
// the timeline, the comment form and the sidebar, and the handlers of every control in them.
//
// A change answers by leading back to the thread's page. A browser loads that anew; htmx asks
// it for the element that Live draws, and alters only what differs. Live updates do the same.
package thread

import (
	"net/url"
	"slices"

	"forge/models"
	"forge/models/issues"
	"forge/models/notify"
	"forge/models/platform/paging"
	"forge/web/pages"
	"forge/web/view"
)

// timelinePage returns a page of 150 comments and events, or of fewer if they are long.
func timelinePage(number int) issues.TimelinePage {
	return issues.TimelinePage{Page: paging.Page{Number: number, Size: 150}, Bytes: 600 * models.KiB, HTMLOnly: true}
}

// Refresh is the hx-boost of a control that changes the thread.
const Refresh = "target:#thread swap:'outerMorph show:none' push:false"

// Thread is a subject with one page of its timeline.
type Thread struct {
	Subject

	Entries      []issues.Entry
	Pager        view.Pager
	Subscription notify.Subscription
}

// Load reads the page of the timeline that the request asks for, and marks the thread as read.
func Load(c *pages.Request, s Subject) (Thread, error) {
	page := timelinePage(c.Page().Number)
	entries, err := c.Issues.Timeline(c.Context(), s.Repo, s.Issue, page)
	if err != nil {
		return Thread{}, err
	}
	subscription, err := c.Notify.Visit(c.Context(), s.Repo, &s.Issue.IssueRow)
	if err != nil {
		return Thread{}, err
	}
	pager := view.Pager{URL: &url.URL{Path: s.Issue.Path()}, Number: page.Number, Last: 1}
	if entries.More || page.Number > 1 {
		pager.Last, err = c.Issues.PageOf(c.Context(), s.Repo, s.Issue, 0, page)
	}
	return Thread{s, entries.Items, pager, subscription}, err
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
