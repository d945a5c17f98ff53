// Package editor is the field in which people write Markdown, with the routes
// behind its preview, its completion and its attachments.
package editor

import (
	"cmp"
	"crypto/rand"
	"strconv"

	"forge/models"
	"forge/models/access"
	"forge/web/pages"
	"forge/web/view"
)

// Mount registers the routes.
func Mount(r pages.Router) {
	WithFiles(r).Post("/{owner}/{repo}/preview", pages.InRepo(preview))
	r.SignedIn().Get("/{owner}/{repo}/suggestions/people", pages.InRepo(suggestPeople))
	r.SignedIn().Get("/{owner}/{repo}/suggestions/issues", pages.InRepo(suggestIssues))
	WithFiles(r).Post("/{owner}/{repo}/attachments", pages.InRepo(upload))
	r.Get(models.AttachmentsPath+"{id}/{name}", download)
}

// WithFiles returns the router for the target of a form that has an editor.
func WithFiles(r pages.Router) pages.Router { return r.Upload(r.Limits().AttachmentBytes) }

// Editor describes one editor. It sends the fields "body", "key" and, without
// the script, "file": its form is multipart, and its handler calls Attach.
type Editor struct {
	Repo        access.Repo
	Issue       int64 // whose participants are offered first; 0 for one that is not opened yet
	ID          string
	Label       string
	Placeholder string
	Tall        bool
	Autofocus   bool
}

// submitKey tells the operations that a form sent twice is one.
func submitKey(form *view.Form) string { return cmp.Or(form.Get("key"), rand.Text()) }

func preview(c *pages.Request, repo access.Repo) error {
	html, err := c.Issues.Preview(repo, c.Form().Get("body"))
	if err != nil {
		return err
	}
	if c.Partial() {
		return c.Render(previewPart(html))
	}
	return c.Render(previewPage(c.Frame("Preview"), repo, html))
}

func suggestPeople(c *pages.Request, repo access.Repo) error {
	number, _ := strconv.ParseInt(c.Query("issue"), 10, 64) // anything else names no issue
	people, err := c.Issues.SuggestMentions(c.Context(), repo, number, c.Query("q"))
	if err != nil {
		return err
	}
	return c.Render(peopleOptions(people))
}

func suggestIssues(c *pages.Request, repo access.Repo) error {
	found, err := c.Issues.SuggestIssues(c.Context(), repo, c.Query("q"))
	if err != nil {
		return err
	}
	return c.Render(issueOptions(found))
}
