package inbox

import (
	"forge/models/notify"
	"forge/web/pages"
	"forge/web/pages/thread"
)

func subscribe(subscribed bool) pages.Handler {
	return func(c *pages.Request) error {
		id, err := c.Number("id")
		if err != nil {
			return err
		}
		target, err := notify.ParseThread(c.Param("kind"), id)
		if err != nil {
			return err
		}
		issue, err := c.Notify.SubscribeThread(c.Context(), c.Actor, target, subscribed)
		switch {
		case err != nil:
			return err
		case issue != nil && returnTo(c, "") == "":
			return thread.Reload(c, issue.IssueRef)
		}
		return c.Refresh(returnTo(c, settingsPath), "")
	}
}

// showUnsubscribe shows a button and changes nothing, because mail scanners follow links.
func showUnsubscribe(c *pages.Request) error {
	link, err := c.Notify.ParseUnsubscribeLink(c.R.URL.Query())
	if err != nil {
		return err
	}
	return c.Render(unsubscribePage(c.Frame("Unsubscribe"), link.Kind()))
}

// unsubscribe responds without a redirect, as RFC 8058 requires.
func unsubscribe(c *pages.Request) error {
	link, err := c.Notify.ParseUnsubscribeLink(c.R.URL.Query())
	if err == nil {
		err = c.Notify.Unsubscribe(c.Context(), link)
	}
	if err != nil {
		return err
	}
	frame := c.Frame("You are unsubscribed")
	frame.ReturnTo = settingsPath
	return c.Render(unsubscribedPage(frame, link.Kind()))
}

// unsubscribeEffect says what a link does. It does not name the thread, since the link's holder may have no access to it.
func unsubscribeEffect(kind notify.ThreadKind) string {
	switch kind {
	case notify.IssueThread:
		return "You will hear of this thread again only if someone mentions you or asks for your review."
	case notify.RepoThread:
		return "You will no longer hear when this repository is renamed, archived, transferred, deleted, or made public or private."
	case notify.OrgThread:
		return "You will no longer hear of this organization's invitations, or of changes to your membership of it."
	case notify.Invitations:
		return "This organization will send no more invitations to your address."
	default:
		return "You will get no more notifications by mail. They still reach your inbox on this site."
	}
}
