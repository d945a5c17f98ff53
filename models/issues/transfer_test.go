package issues_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"forge/models"
	"forge/models/issues"
	"forge/models/issues/labels"
	"forge/models/issues/milestones"
	"forge/models/platform/paging"
	"forge/test/fixture"
)

func TestTransfer(t *testing.T) {
	w := newWorld(t)
	file := fixture.Must(w.Attachments.Upload(w.ctx, w.outside, "log.txt", strings.NewReader("trace")))(t)
	fixture.Must(w.Labels.Create(w.ctx, w.api, labels.Fields{Name: new("only here")}))(t)
	fixture.Must(w.Milestones.Create(w.ctx, w.api, milestones.Fields{Title: new("v1")}))(t)
	fixture.Must(w.Milestones.Create(w.ctx, w.secret, milestones.Fields{Title: new("V1")}))(t)
	w.open(w.secret, "Unrelated", "")
	w.open(w.outside, "Exploit", "Like #2, not `#2`, acme/web#2 or http://example.com/#2. "+file.Markdown())
	w.open(w.api, "Stays", "#1")
	w.comment(w.api, 1, "zeppelin GH-2")
	w.sort(w.api, 1, issues.Triage{AddLabels: []string{"bug", "only here"}, AddAssignees: []string{"ada,eve"}, Milestone: new("v1")})
	fixture.Must(w.Issues.SetPinned(w.ctx, w.api, []int64{1}, true))(t)

	fixture.Refused(t, fixture.Err(w.Issues.Transfer(w.ctx, w.secret, 1, w.api)), models.CodeInvalid, "would publish")
	fixture.Refused(t, fixture.Err(w.Issues.Transfer(w.ctx, w.api, 1, w.api)), models.CodeInvalid, "already in")
	theirs := w.PublicRepo(w.eve, "eve/tool")
	fixture.Refused(t, fixture.Err(w.Issues.Transfer(w.ctx, w.api, 1, w.As(w.ada, theirs))), models.CodeForbidden, "write access to eve/tool")
	fixture.Refused(t, fixture.Err(w.Issues.Transfer(w.ctx, w.outside, 1, theirs)), models.CodeForbidden, "write access to acme/api")
	for range 2 {
		fixture.Equal(t, fixture.Must(w.Issues.Transfer(w.ctx, w.api, 1, w.secret))(t).Ref(), "acme/secret#2")
	}

	issue := w.get(w.secret, 2)
	contains(t, issue.Body, "Like acme/api#2, not `#2`, acme/web#2 or http://example.com/#2.")
	contains(t, w.html(w.secret, 2), `href="/acme/api/issues/2"`)
	fixture.Equal(t, []int{len(issue.Labels), len(issue.Assignees), issue.Milestone.OpenIssues}, []int{1, 1, 1})
	fixture.Equal(t, issue.Pinned(), false)
	w.finds(w.secret, "zeppelin label:bug milestone:v1", "2")
	w.finds(w.api, "zeppelin", "")
	w.shows(w.api, 2, "ada referenced acme/secret#2")
	w.shows(w.outside, 2)
	entries := w.entries(w.secret, 2)
	fixture.Equal(t, []string{entries[1].Comment.Body, entries[len(entries)-1].Source.Repo}, []string{"zeppelin acme/api#2", "acme/api"})
	for commentID, typed := range map[int64]string{0: "Like #2,", entries[1].Comment.ID: "zeppelin "} {
		versions := fixture.Must(w.Issues.History(w.ctx, w.secret, 2, issues.TextPart{CommentID: commentID}, paging.Page{}))(t).Items
		fixture.Equal(t, len(versions), 2)
		contains(t, versions[1].Body, typed)
		fixture.Equal(t, strings.Contains(versions[1].Body, "acme/api#"), false)
	}

	moved, ok := errors.AsType[*issues.Moved](fixture.Err(w.Issues.Get(w.ctx, w.api, 1)))
	fixture.Equal(t, ok && moved.Path() == "/acme/secret/issues/2", true)
	fixture.Refused(t, fixture.Err(w.Issues.Comment(w.ctx, w.api, 1, issues.NewComment{Body: "a"})), models.CodeNotFound, "transferred to acme/secret#2")
	fixture.Refused(t, fixture.Err(w.Issues.Get(w.ctx, w.outside, 1)), models.CodeNotFound, "acme/api has no issue #1")
	w.pushes(w.api, "closed acme/secret#2", onMain("a1", "Fixes #1"))
	w.pushes(theirs, "", onMain("b1", "See acme/api#1"))

	fixture.Refused(t, fixture.Err(w.download(w.eve, file.ID)), models.CodeNotFound, "not found")
	w.Exec("DELETE FROM repos WHERE id = ?", w.api.ID)
	fixture.OK(t, w.Blobs.DeleteAll(w.ctx, fmt.Sprintf("repos/%d/", w.api.ID)))
	fixture.Equal(t, fixture.Must(w.download(w.ada, file.ID))(t), "trace")
}
