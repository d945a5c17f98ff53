// Package editor renders the Markdown editor, and serves its preview, completions and attachments.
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

func Mount(r pages.Router) {
	WithFiles(r).Post("/{owner}/{repo}/preview", pages.InRepo(preview))
	r.SignedIn().Get("/{owner}/{repo}/suggestions/people", pages.InRepo(suggestPeople))
	r.SignedIn().Get("/{owner}/{repo}/suggestions/issues", pages.InRepo(suggestIssues))
	WithFiles(r).Post("/{owner}/{repo}/attachments", pages.InRepo(upload))
	r.Get(models.AttachmentsPath+"{id}/{name}", download)
}

// WithFiles returns a router that accepts file uploads. Routes that receive a form with an editor must use it.
func WithFiles(r pages.Router) pages.Router { return r.Upload(r.Limits().AttachmentBytes) }

// Editor configures one editor. It submits the fields "body" and "key" and, without JavaScript, "file".
// Its form must be multipart, and the handler must call Attach.
type Editor struct {
	Repo        access.Repo
	Issue       int64 // the issue whose participants are suggested first; 0 for a new issue
	ID          string
	Label       string
	Placeholder string
	Tall        bool
	Autofocus   bool
}

// submitKey returns the form's idempotency key, which lets an operation detect that the form was submitted twice.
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
	number, _ := strconv.ParseInt(c.Query("issue"), 10, 64) // an invalid number gives 0, which matches no issue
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
