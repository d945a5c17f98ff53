package inbox

import (
	"cmp"
	"strconv"
	"time"

	"forge/models"
	"forge/models/notify"
	"forge/web/pages"
	"forge/web/view"
)

// open marks a notification as read and redirects to its subject.
// It serves notifications about repositories and organizations. Unlike an issue's page, their pages mark nothing as read.
func open(c *pages.Request) error {
	id, err := c.Number("id")
	if err != nil {
		return err
	}
	item, err := c.Notify.Get(c.Context(), c.Actor, id)
	if err == nil {
		err = c.Notify.MarkThreadRead(c.Context(), c.Actor, item.Thread)
	}
	if err != nil {
		return err
	}
	return c.Redirect(cmp.Or(item.Path(), inboxPath))
}

func mark(unread bool) pages.Handler {
	return func(c *pages.Request) error {
		id, err := c.Number("id")
		if err == nil {
			err = c.Notify.SetUnread(c.Context(), c.Actor, []int64{id}, unread)
		}
		if err != nil {
			return err
		}
		return c.Refresh(returnTo(c, inboxPath), "")
	}
}

func markAll(c *pages.Request) error {
	filter, err := readFilter(c)
	if err != nil {
		return err
	}
	if until := c.Form().Get("until"); until != "" {
		if filter.Until, err = time.Parse(time.RFC3339Nano, until); err != nil {
			return models.Invalid("%.50q is not a time. Load the inbox again.", until)
		}
	}
	marked, err := c.Notify.MarkAllRead(c.Context(), c.Actor, filter)
	if err != nil {
		return err
	}
	return c.Refresh(returnTo(c, inboxPath), "Marked "+view.Plural(marked, "notification", "notifications")+" as read.")
}

// showBell renders the bell icon for a live update. If the page shows an issue, it first marks that issue as read.
func showBell(c *pages.Request) error {
	if !c.Actor.SignedIn() {
		return pages.NoSuchPage(c) // a background request must not redirect the user to the sign-in page
	}
	unread, err := c.Notify.HasUnread(c.Context(), c.Actor)
	if issueID, _ := strconv.ParseInt(c.R.FormValue("open"), 10, 64); unread && issueID != 0 {
		if err := c.Notify.MarkThreadRead(c.Context(), c.Actor, notify.Thread{Kind: notify.IssueThread, ID: issueID}); err != nil {
			return err
		}
		unread, err = c.Notify.HasUnread(c.Context(), c.Actor)
	}
	if err != nil {
		return err
	}
	return c.Render(view.Bell(c.Actor.ID(), unread))
}
