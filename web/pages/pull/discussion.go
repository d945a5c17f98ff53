package pull

import (
	"github.com/a-h/templ"

	"forge/models"
	"forge/models/issues"
	"forge/models/pulls"
	"forge/web/pages"
	"forge/web/pages/editor"
	"forge/web/view"
)

const (
	replyHeading   = "Reply"
	pendingHeading = "Edit your pending comment"
)

// discussion is a review thread on lines of the diff. It is not called thread, because package thread covers the whole conversation.
type discussion struct {
	subject

	thread  *pulls.Thread
	inFiles bool // shown on the files tab, so a browser without JavaScript is redirected back to that tab
}

// route returns the path of one of the discussion's actions, such as "/reply".
func (d discussion) route(rest string) string {
	if d.inFiles {
		rest += "?in=files"
	}
	return d.DiscussionPath(d.thread.ID) + rest
}

func (d discussion) state() string {
	switch {
	case d.thread.Pending():
		return "pending"
	case d.thread.Resolved:
		return "resolved"
	}
	return "open"
}

func (d discussion) changed(c *pages.Request) error { return c.Refresh(d.route(""), "") }

func findDiscussion(c *pages.Request, s subject) (discussion, error) {
	id, err := c.Number("thread")
	if err != nil {
		return discussion{}, err
	}
	discussions, err := c.Pulls.DiscussionForPage(c.Context(), s.Repo, s.pull)
	if err != nil {
		return discussion{}, err
	}
	return discussion{s, discussions.Thread(id), c.Query("in") == "files"}, nil
}

// withDiscussion adapts a handler for a route with a {thread} parameter.
func withDiscussion(handle func(c *pages.Request, d discussion) error) pages.Handler {
	return withPull(func(c *pages.Request, s subject) error {
		d, err := findDiscussion(c, s)
		if err != nil {
			return err
		}
		if d.thread == nil {
			return models.NotFound("%s has no such thread. Its comments may have been deleted.", s.Issue.Ref())
		}
		return handle(c, d)
	})
}

// showDiscussion renders the discussion for htmx, and otherwise redirects to the page that has it.
// The discussion may be gone, since deleting its last comment also redirects here.
func showDiscussion(c *pages.Request, s subject) error {
	d, err := findDiscussion(c, s)
	switch {
	case err != nil:
		return err
	case c.Partial() && d.thread == nil:
		return remove(c, templ.NopComponent)
	case c.Partial():
		return c.Render(discussionView(d))
	case d.thread == nil:
		return c.Redirect(s.path(""))
	case d.inFiles || d.thread.Pending():
		return c.Redirect(s.path("/files#" + d.thread.Anchor()))
	}
	page, err := s.PageWith(c, d.thread.Comments[0])
	if err != nil {
		return err
	}
	return c.Redirect(page + "#" + d.thread.Anchor())
}

// remove tells htmx to delete its target from the page. otherParts holds updates for other elements of the page.
func remove(c *pages.Request, otherParts templ.Component) error {
	c.W.Header().Set("HX-Reswap", "delete")
	return c.Render(otherParts)
}

func showReplyForm(c *pages.Request, d discussion) error {
	if err := issues.CheckComment(d.Repo, &d.Issue.IssueRow); err != nil {
		return err
	}
	return d.RenderForm(c, replyHeading, discussionForm(d, new(view.Form), "/reply", "Reply"))
}

func reply(c *pages.Request, d discussion) error {
	form := c.Form()
	err := editor.Attach(c, d.Repo, form)
	if err == nil {
		_, err = c.Pulls.Reply(c.Context(), d.Repo, d.Issue.Number, d.thread.ID, issues.NewComment{Body: form.Get("body"), Key: form.Get("key")})
	}
	if err != nil {
		return d.RenderFormError(c, replyHeading, form, err, discussionForm(d, form, "/reply", "Reply"))
	}
	return d.changed(c)
}

func resolve(c *pages.Request, d discussion) error {
	if err := c.Pulls.Resolve(c.Context(), d.Repo, d.Issue.Number, d.thread.ID, c.Form().Get("resolved") != "false"); err != nil {
		return err
	}
	return d.changed(c)
}

func showPendingForm(c *pages.Request, d discussion) error {
	if !d.thread.Pending() {
		return models.NotFound("That comment has been submitted. Edit it from its menu in the thread.")
	}
	form := new(view.Form).Set("body", d.thread.PendingBody)
	return d.RenderForm(c, pendingHeading, discussionForm(d, form, "/edit", "Save"))
}

func editPending(c *pages.Request, d discussion) error {
	form := c.Form()
	err := editor.Attach(c, d.Repo, form)
	if err == nil {
		err = c.Pulls.EditPending(c.Context(), d.Repo, d.Issue.Number, d.thread.ID, form.Get("body"))
	}
	if err != nil {
		return d.RenderFormError(c, pendingHeading, form, err, discussionForm(d, form, "/edit", "Save"))
	}
	return d.changed(c)
}

func discardPending(c *pages.Request, d discussion) error {
	if err := c.Pulls.DiscardPending(c.Context(), d.Repo, d.Issue.Number, d.thread.ID); err != nil {
		return err
	}
	if !c.Partial() {
		return c.RedirectWithFlash(d.path("/files"), "Deleted the comment.")
	}
	discussions, err := c.Pulls.DiscussionForPage(c.Context(), d.Repo, d.pull)
	if err != nil {
		return err
	}
	return remove(c, pendingParts(d.subject, len(discussions.Pending())))
}
