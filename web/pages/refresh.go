package pages

import (
	"net/http"

	"github.com/a-h/templ"

	"forge/models/access"
	"forge/web/view"
)

// Refresh ends a change by showing the page at path again. A browser loads all of it, with the
// message if there is one. htmx follows the redirect too, and so asks that page for its part.
func (c *Request) Refresh(path, message string) error {
	if !c.Partial() && message != "" {
		c.setFlash(message)
	}
	c.W.Header().Set("Location", c.localPath(path, "/"))
	c.W.WriteHeader(http.StatusSeeOther)
	return nil
}

// ReplaceForm has htmx put the answer in place of the form that was sent, whatever that form's target is.
func (c *Request) ReplaceForm() {
	c.W.Header().Set("HX-Retarget", "closest form")
	c.W.Header().Set("HX-Reswap", "outerHTML show:none")
}

// InRepoFrame returns content under a repository's name and tabs or, for htmx, as a part of such a page.
func (c *Request) InRepoFrame(title string, repo access.Repo, tab string, content templ.Component) templ.Component {
	return view.RepoContent(c.Frame(title), repo, tab, c.Partial(), content)
}
