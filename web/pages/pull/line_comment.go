package pull

import (
	"strconv"
	"strings"

	"forge/models"
	"forge/models/issues"
	"forge/models/pulls"
	"forge/web/pages"
	"forge/web/pages/editor"
	"forge/web/view"
)

const lineHeading = "Comment on lines"

func showLineForm(c *pages.Request, s subject) error {
	if err := issues.CheckComment(s.Repo, &s.Issue.IssueRow); err != nil {
		return err
	}
	form := new(view.Form)
	for _, field := range []string{"path", "head", "side", "start_line", "line"} {
		form.Set(field, c.Query(field))
	}
	return s.RenderForm(c, lineHeading, lineForm(s, form))
}

func commentOnLines(c *pages.Request, s subject) error {
	form := c.Form()
	started, err := startThread(c, s, form)
	if err != nil {
		return s.RenderFormError(c, lineHeading, form, err, lineForm(s, form))
	}
	if !c.Partial() {
		return c.Redirect(s.path("/files#" + started.Anchor()))
	}
	discussions, err := c.Pulls.DiscussionForPage(c.Context(), s.Repo, s.pull)
	if err != nil {
		return err
	}
	if started = discussions.Thread(started.ID); started == nil {
		return c.Redirect(s.path("/files"))
	}
	return c.Render(startedView(discussion{s, started, true}, len(discussions.Pending())))
}

func startThread(c *pages.Request, s subject, form *view.Form) (_ *pulls.Thread, err error) {
	if err := editor.Attach(c, s.Repo, form); err != nil {
		return nil, err
	}
	typed := pulls.LineComment{
		Path: form.Get("path"), Side: pulls.Side(form.Get("side")), Head: form.Get("head"),
		Body: form.Get("body"), Key: form.Get("key"), Pending: form.Get("pending") != "false",
	}
	if typed.StartLine, err = lineNumber(form, "start_line"); err != nil {
		return nil, err
	}
	if typed.Line, err = lineNumber(form, "line"); err != nil {
		return nil, err
	}
	if typed.Line == 0 {
		typed.Line = typed.StartLine
	}
	return c.Pulls.CommentOnLines(c.Context(), s.Repo, s.Issue.Number, typed)
}

// lineNumber parses a field of the form. It returns 0 if the field is empty.
func lineNumber(form *view.Form, field string) (int, error) {
	typed := strings.TrimSpace(form.Get(field))
	number, err := strconv.Atoi(typed)
	if typed != "" && (err != nil || number < 1) {
		return 0, models.Invalid("%.20q is not the number of a line.", typed).On(field)
	}
	return number, nil
}
