package inbox

import (
	"strconv"

	"forge/models/notify"
	"forge/web/pages"
	"forge/web/view"
)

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
