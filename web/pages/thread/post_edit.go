package thread

import (
	"net/http"
	"strconv"
	"strings"

	"forge/models"
	"forge/models/issues"
	"forge/models/platform/errs"
	"forge/web/pages"
	"forge/web/pages/editor"
	"forge/web/view"
)

const (
	editHeading  = "Edit the text"
	titleHeading = "Edit the title"
)

func showEditForm(c *pages.Request, p post) error {
	if err := p.checkEdit(); err != nil {
		return err
	}
	return p.RenderForm(c, editHeading, editForm(p, formWithRevision(p.Post).Set("body", p.Body)))
}

func edit(c *pages.Request, p post) error {
	form := c.Form()
	if err := saveBody(c, p, form); err != nil {
		return p.RenderFormError(c, editHeading, updateRevision(form, err, p.Post), err, editForm(p, form))
	}
	return showPost(c, p)
}

func saveBody(c *pages.Request, p post, form *view.Form) error {
	if err := editor.Attach(c, p.Repo, form); err != nil {
		return err
	}
	if p.comment != nil {
		return c.Issues.EditComment(c.Context(), p.Repo, p.Issue.Number, p.comment.ID, form.Get("body"), revision(form))
	}
	_, err := c.Issues.Edit(c.Context(), p.Repo, p.Issue.Number, issues.Edit{Body: new(form.Get("body")), Revision: revision(form)})
	return err
}

func showTitleForm(c *pages.Request, s Subject) error {
	if err := issues.CheckEdit(s.Repo, &s.Issue.IssueRow); err != nil {
		return err
	}
	return s.RenderForm(c, titleHeading, titleForm(s, formWithRevision(s.description().Post).Set("title", s.Issue.Title)))
}

func rename(c *pages.Request, s Subject) error {
	form := c.Form()
	_, err := c.Issues.Edit(c.Context(), s.Repo, s.Issue.Number, issues.Edit{Title: new(form.Get("title")), Revision: revision(form)})
	if err != nil {
		return s.RenderFormError(c, titleHeading, updateRevision(form, err, s.description().Post), err, titleForm(s, form))
	}
	return s.ReloadTimeline(c)
}

func (p post) mayTick() bool { return strings.Contains(p.HTML, "data-task") && p.checkEdit() == nil }

func showTasks(c *pages.Request, p post) error {
	if err := p.checkEdit(); err != nil {
		return err
	}
	return p.RenderForm(c, "Tasks", taskForms(p, c.Markup.Tasks(p.Body)))
}

func tickTask(c *pages.Request, p post) error {
	form := c.Form()
	index, err := strconv.Atoi(form.Get("task"))
	if err != nil {
		return models.Invalid("%.20q is not the number of a task.", form.Get("task"))
	}
	tick := issues.Tick{CommentID: p.commentID(), Index: index, Checked: form.Get("checked") == "true", Revision: revision(form)}
	if err := c.Issues.TickTask(c.Context(), p.Repo, p.Issue.Number, tick); err != nil {
		return err
	}
	if c.Partial() {
		c.W.WriteHeader(http.StatusNoContent)
		return nil
	}
	return showPost(c, p)
}

func formWithRevision(text *models.Post) *view.Form {
	return new(view.Form).Set("revision", strconv.Itoa(text.Revision))
}

// revision returns the revision that the form was based on. If the form has none, it returns -1,
// which matches no stored revision, so that such a form cannot overwrite an edit unseen.
func revision(form *view.Form) int {
	if number, err := strconv.Atoi(form.Get("revision")); err == nil && number > 0 {
		return number
	}
	return -1
}

// updateRevision moves a form to the current revision after an edit conflict.
// The form then shows the other person's edit, so a second submission is allowed to overwrite that edit.
func updateRevision(form *view.Form, err error, current *models.Post) *view.Form {
	if errs.Is(err, models.CodeConflict) {
		form.Set("revision", strconv.Itoa(current.Revision))
	}
	return form
}
