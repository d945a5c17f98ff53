// Package inbox serves the inbox, the bell icon, the notification settings, subscriptions, and the unsubscribe links in mail.
package inbox

import (
	"net/url"
	"path"
	"strings"

	"forge/models/notify"
	"forge/web/pages"
)

const (
	inboxPath    = "/notifications"
	settingsPath = "/settings/notifications"
)

func Mount(r pages.Router) {
	r.SignedIn().Get(inboxPath, list)
	r.Get(inboxPath+"/bell", showBell)
	r.SignedIn().Get(inboxPath+"/{id}", open)
	r.Post(inboxPath+"/{id}/read", mark(false))
	r.Post(inboxPath+"/{id}/unread", mark(true))
	r.Post(inboxPath+"/mark-all-read", markAll)

	r.Post("/threads/{kind}/{id}/subscribe", subscribe(true))
	r.Post("/threads/{kind}/{id}/unsubscribe", subscribe(false))
	r.Get(notify.UnsubscribePath, showUnsubscribe)
	r.Anonymous().Post(notify.UnsubscribePath, unsubscribe)

	r.SignedIn().Get(settingsPath, showSettings)
	r.Post(settingsPath, saveMailMode)
	r.Post(settingsPath+"/watches/{id}/reset", resetWatch)
}

// returnTo returns the form's "return_to" if that is a page of the inbox, or else fallback.
func returnTo(c *pages.Request, fallback string) string {
	target, err := url.Parse(c.ReturnTo(fallback))
	if err != nil || !strings.HasPrefix(path.Clean(target.Path)+"/", inboxPath+"/") {
		return fallback
	}
	return target.String()
}

func readFilter(c *pages.Request) (notify.Filter, error) {
	reason, err := notify.ParseReason(c.R.FormValue("reason"))
	return notify.Filter{Unread: c.R.FormValue("filter") == "unread", Reason: reason, Repo: c.R.FormValue("repo")}, err
}

// filterURL returns the URL of the inbox with this filter. It is the reverse of readFilter.
func filterURL(filter notify.Filter) string {
	query := url.Values{}
	if filter.Unread {
		query.Set("filter", "unread")
	}
	if filter.Reason != "" {
		query.Set("reason", string(filter.Reason))
	}
	if filter.Repo != "" {
		query.Set("repo", filter.Repo)
	}
	return (&url.URL{Path: inboxPath, RawQuery: query.Encode()}).String()
}
