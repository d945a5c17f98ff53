// Package thread serves the conversation that issues and pull requests have in common: the heading,
// the timeline, the comment form and the sidebar, with the handlers of all their forms.
//
// After a change, a handler redirects to the thread's page. A browser without JavaScript reloads it. htmx fetches
// only the element that Live renders, and patches what differs. Live updates work in the same way.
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

// timelinePage describes a page of 150 comments and events, or of fewer if the comments are long.
func timelinePage(number int) issues.TimelinePage {
	return issues.TimelinePage{Page: paging.Page{Number: number, Size: 150}, Bytes: 600 * models.KiB, HTMLOnly: true}
}

// Refresh is the hx-boost value for a form that changes the thread: the response is patched into the Live element.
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

// participants lists the author and those who commented or reviewed on this page, in order of first appearance.
func (t Thread) participants() []models.Person {
	people := []models.Person{t.Issue.Author}
	for _, entry := range t.Entries {
		if (entry.Comment != nil || entry.Kind == models.EventReviewed) && !slices.Contains(people, entry.Actor) {
			people = append(people, entry.Actor)
		}
	}
	return slices.DeleteFunc(people, func(person models.Person) bool { return person.ID == 0 })
}
