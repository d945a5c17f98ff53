package thread

import (
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/web/pages"
	"forge/web/pages/editor"
	"forge/web/view"
)

const commentHeading = "Add a comment"

func createComment(c *pages.Request, s Subject) error {
	form := c.Form()
	var comment *models.Comment
	err := editor.Attach(c, s.Repo, form)
	if err == nil {
		comment, err = c.Issues.Comment(c.Context(), s.Repo, s.Issue.Number, commentFrom(form))
	}
	if err != nil {
		return s.RenderFormError(c, commentHeading, form, err, commentForm(s, form))
	}
	return s.changedAt(c, comment)
}

func commentFrom(form *view.Form) issues.NewComment {
	return issues.NewComment{Body: form.Get("body"), Key: form.Get("key")}
}

func deleteComment(c *pages.Request, p post) error {
	if err := c.Issues.DeleteComment(c.Context(), p.Repo, p.Issue.Number, p.comment.ID); err != nil {
		return err
	}
	if p.discussion() != 0 {
		return showPost(c, p)
	}
	return c.Refresh(p.pagePath(currentPage(c)), "Deleted the comment.")
}

func quote(c *pages.Request, p post) error {
	if err := issues.CheckComment(p.Repo, &p.Issue.IssueRow); err != nil {
		return err
	}
	return p.RenderForm(c, commentHeading, commentForm(p.Subject, new(view.Form).Set("body", quoted(p.Body))))
}

func quoted(body string) string { return "> " + strings.ReplaceAll(body, "\n", "\n> ") + "\n\n" }

// changeState closes or reopens the issue. The buttons for that are in the comment form, so any typed comment is saved too.
func changeState(c *pages.Request, s Subject) error {
	form := c.Form()
	err := editor.Attach(c, s.Repo, form)
	if err == nil {
		err = SetState(c, s.Repo, s.Numbers())
	}
	if err != nil {
		return s.RenderFormError(c, commentHeading, form, err, commentForm(s, form))
	}
	return s.changedAt(c, nil)
}

// SetState closes or reopens issues according to the form's "state".
// A button can send only one value, so "state" may also be the reason for closing.
func SetState(c *pages.Request, repo access.Repo, numbers []int64) (err error) {
	form := c.Form()
	closing := issues.Closing{Reason: form.Get("reason"), Comment: commentFrom(form)}
	switch state := form.Get("state"); state {
	case string(models.Open):
		_, err = c.Issues.Reopen(c.Context(), repo, numbers, closing.Comment)
		return err
	case string(models.Closed):
	case string(models.NotPlanned):
		closing.Reason = state
	case string(models.Duplicate):
		closing.Reason, closing.DuplicateOf = state, form.Get("duplicate_of")
	default:
		return models.Invalid("%.20q is not a state. Use open or closed.", state)
	}
	_, err = c.Issues.Close(c.Context(), repo, numbers, closing)
	return err
}

func changeLock(c *pages.Request, s Subject) (err error) {
	if form := c.Form(); form.Get("locked") == "false" {
		_, err = c.Issues.Unlock(c.Context(), s.Repo, s.Numbers())
	} else {
		_, err = c.Issues.Lock(c.Context(), s.Repo, s.Numbers(), form.Get("reason"))
	}
	if err != nil {
		return err
	}
	return s.ReloadTimeline(c)
}
