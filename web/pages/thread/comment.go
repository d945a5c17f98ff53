package thread

import (
	"strings"

	"forge/models"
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
		return s.Retry(c, commentHeading, form, err, commentForm(s, form))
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
		return p.changed(c)
	}
	return c.Refresh(p.pagePath(currentPage(c)), "Deleted the comment.")
}

func quote(c *pages.Request, p post) error {
	if err := issues.CheckComment(p.Repo, &p.Issue.IssueRow); err != nil {
		return err
	}
	return p.Show(c, commentHeading, commentForm(p.Subject, new(view.Form).Set("body", quoted(p.Body))))
}

func quoted(body string) string { return "> " + strings.ReplaceAll(body, "\n", "\n> ") + "\n\n" }
