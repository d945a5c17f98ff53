package issues_test

import (
	"bytes"
	"crypto/rand"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"testing"

	"forge/models"
	"forge/models/access"
	"forge/models/core"
	"forge/models/issues"
	"forge/test/fixture"
)

func (w *world) download(actor access.Actor, id string) (string, error) {
	_, reader, err := w.Attachments.Open(w.ctx, actor, id)
	if err != nil {
		return "", err
	}
	defer reader.Close()
	content, err := io.ReadAll(reader)
	return string(content), err
}

func TestAttachments(t *testing.T) {
	w := newWorld(t, func(c *core.Config) { c.Limits.AttachmentBytes, c.Limits.AttachmentsPerHour = models.KiB, 2 })
	fixture.Refused(t, fixture.Err(w.Attachments.Upload(w.ctx, w.api, "endless", rand.Reader)), models.CodeTooLarge, "limit of 1 KiB")
	fixture.Refused(t, fixture.Err(w.Attachments.Upload(w.ctx, w.api, "nothing", strings.NewReader(""))), models.CodeInvalid, "empty")

	const png = "\x89PNG\r\n\x1a\n…"
	image := fixture.Must(w.Attachments.Upload(w.ctx, w.secret, `C:\Users\ada\shot [1] (50%).png`, strings.NewReader(png)))(t)
	html := fixture.Must(w.Issues.Preview(w.secret, image.Markdown()))(t)
	contains(t, html, `src="/attachments/`+image.ID+`/shot%20%5B1%5D%20%2850%25%29.png"`)
	contains(t, html, `alt="shot [1] (50%).png"`)
	fixture.Equal(t, fixture.Must(w.download(w.ada, image.ID))(t), png)
	fixture.Refused(t, fixture.Err(w.download(w.eve, image.ID)), models.CodeNotFound, "File not found")

	page := fixture.Must(w.Attachments.Upload(w.ctx, w.api, "..", strings.NewReader("<html><script>alert(1)</script>")))(t)
	fixture.Equal(t, []string{page.Name, page.ContentType}, []string{"file", "application/octet-stream"})
	contains(t, fixture.Must(w.download(access.Actor{}, page.ID))(t), "<script>")
	fixture.Refused(t, fixture.Err(w.Attachments.Upload(w.ctx, w.api, "third", strings.NewReader("a"))), models.CodeRateLimited, "2 attachments")
}

func TestTemplates(t *testing.T) {
	w := newWorld(t)
	fixture.Equal(t, len(fixture.Must(w.Templates.List(w.ctx, w.api))(t)), 0)
	stream := bytes.NewBufferString("commit refs/heads/trunk\ncommitter Ada <ada@example.com> 1 +0000\ndata 0\n")
	for name, content := range map[string]string{
		".forge/ISSUE_TEMPLATE/bug.md":      "\uFEFF---\r\nname: Bug report\r\ntitle: '[Bug] '\r\nlabels: BUG, gone\r\nassignees: [Ada, eve]\r\n---\r\nSteps",
		".github/ISSUE_TEMPLATE/bug.md":     "Hidden by its namesake",
		".github/ISSUE_TEMPLATE/an idea.md": "What for?",
		".github/ISSUE_TEMPLATE/broken.md":  "---\nname: [\n---\n",
		".github/ISSUE_TEMPLATE/config.yml": "blank_issues_enabled: false",
		".github/ISSUE_TEMPLATE/old.md/a":   "A folder",
	} {
		fmt.Fprintf(stream, "M 644 inline %s\ndata %d\n%s\n", name, len(content), content)
	}
	git := exec.CommandContext(w.ctx, "git", "--git-dir", w.Git.Repo(w.api.ID).Dir(), "fast-import", "--quiet")
	git.Stdin = stream
	fixture.OK(t, git.Run())
	w.Exec("UPDATE repos SET default_branch = 'trunk'")
	owner, outsider := w.As(w.ada, w.api), w.As(w.eve, w.api)

	offered := fixture.Must(w.Templates.List(w.ctx, outsider))(t)
	fixture.Equal(t, []string{offered[0].Name, offered[len(offered)-1].Name, fmt.Sprint(len(offered))}, []string{"an idea", "Bug report", "2"})
	contains(t, fixture.Must(w.Templates.List(w.ctx, owner))(t)[1].Problem, "broken.md cannot be read")
	bug := fixture.Must(w.Templates.Get(w.ctx, outsider, "bug report"))(t)
	fixture.Equal(t, [][]string{{bug.Title, bug.Body}, bug.Labels, bug.Assignees}, [][]string{{"[Bug] ", "Steps"}, {"bug"}, {"ada"}})

	fixture.Must(w.Issues.Create(w.ctx, outsider, issues.NewIssue{Title: "[Bug] Crash", Template: "bug.md"}))(t)
	w.finds(w.api, "label:bug assignee:ada", "1")
	fixture.Must(w.Issues.Create(w.ctx, outsider, issues.NewIssue{Title: "Still opens", Template: "removed.md"}))(t)
}
