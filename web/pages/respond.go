package pages

import (
	"net/http"
	"net/url"
	"strings"
	"unicode"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/access"
	"forge/web/view"
)

// Frame returns the data for the layout around a page. Unless htmx sent the request, it consumes the flash message and any unsent text.
func (c *Request) Frame(title string) view.Frame {
	frame := view.Frame{
		Title:    title,
		Site:     c.Site,
		Viewer:   c.Actor.User,
		Theme:    view.ParseTheme(c.cookie(themeCookie)),
		URL:      c.R.URL,
		ReturnTo: c.currentPage(),
		Unread:   c.hasUnread,
	}
	frame.Impersonator, frame.WriteMode = c.Actor.Impersonator, c.Actor.Scope.Includes(models.ScopeWrite)
	if !c.fromHTMX() {
		frame.Flash, frame.Unsent = c.takeFlash(), c.takeUnsent()
	}
	return frame
}

// hasUnread reports whether the user has unread notifications. It ignores errors, so that the notification bell cannot fail a page.
func (c *Request) hasUnread() bool {
	if c.inboxRead {
		return false
	}
	unread, err := c.Notify.HasUnread(c.Context(), c.Actor)
	return unread && err == nil
}

// Redirect sends the browser to a page of this site. For htmx it uses HX-Redirect, which loads the whole page.
func (c *Request) Redirect(path string) error {
	path = c.localPath(path, "/")
	if c.fromHTMX() {
		c.W.Header().Set("HX-Redirect", path)
		c.W.WriteHeader(http.StatusNoContent)
		return nil
	}
	c.W.Header().Set("Location", path)
	c.W.WriteHeader(http.StatusSeeOther)
	return nil
}

// RedirectWithFlash is Redirect with a flash message, which the next page shows once.
func (c *Request) RedirectWithFlash(path, message string) error {
	c.setFlash(message)
	return c.Redirect(path)
}

// RedirectPermanent redirects permanently to another path of this site. The query, the method and the form are preserved.
func (c *Request) RedirectPermanent(path string) error {
	if c.R.URL.RawQuery != "" {
		path += "?" + c.R.URL.RawQuery
	}
	c.W.Header().Set("Location", c.localPath(path, "/"))
	c.W.Header().Set("Cache-Control", "no-store") // the old name may later belong to another owner or repository
	if c.R.Method == http.MethodPost {
		c.W.WriteHeader(http.StatusPermanentRedirect)
	} else {
		c.W.WriteHeader(http.StatusMovedPermanently)
	}
	return nil
}

// ReturnTo returns the "return_to" of the form or the URL if it is a page of this site, or else fallback.
func (c *Request) ReturnTo(fallback string) string {
	return c.localPath(c.R.FormValue("return_to"), fallback)
}

// currentPage returns the path of the page that the visitor is looking at. For a POST or htmx, that is not the requested URL.
func (c *Request) currentPage() string {
	switch {
	case c.fromHTMX():
		return c.localPath(c.R.Header.Get("HX-Current-URL"), "/")
	case c.R.Method == http.MethodPost:
		return c.localPath(c.R.Referer(), "/")
	}
	return c.localPath(c.R.URL.RequestURI(), "/")
}

// localPath returns target without scheme and host if a browser would resolve it to this site, and fallback otherwise.
// This prevents open redirects.
func (c *Request) localPath(target, fallback string) string {
	parsed, err := url.Parse(target)
	if err != nil || strings.ContainsFunc(target, unicode.IsControl) {
		return fallback
	}
	if parsed.Host != "" && (parsed.Host == c.R.Host || parsed.Host == c.Site.Web.Host) {
		parsed.Scheme, parsed.User, parsed.Host = "", nil, ""
	}
	// String escapes a backslash in the path, which browsers would read as a slash.
	if path := parsed.String(); strings.HasPrefix(path, "/") && !strings.HasPrefix(path, "//") {
		return path
	}
	return fallback
}

// Refresh redirects to path after a change. A browser loads the whole page, with message as its flash message.
// htmx follows the redirect too, and so gets that page's fragment.
func (c *Request) Refresh(path, message string) error {
	if !c.Partial() && message != "" {
		c.setFlash(message)
	}
	c.W.Header().Set("Location", c.localPath(path, "/"))
	c.W.WriteHeader(http.StatusSeeOther)
	return nil
}

// ReplaceForm makes htmx replace the submitted form with the response, whatever the form's hx-target is.
func (c *Request) ReplaceForm() {
	c.W.Header().Set("HX-Retarget", "closest form")
	c.W.Header().Set("HX-Reswap", "outerHTML show:none")
}

// InRepoFrame wraps content in a repository's header and tabs. For htmx it returns content as a fragment.
func (c *Request) InRepoFrame(title string, repo access.Repo, tab string, content templ.Component) templ.Component {
	return view.RepoContent(c.Frame(title), repo, tab, c.Partial(), content)
}
