package issues_test

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"forge/models"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/platform/errs"
	"forge/models/platform/live"
	"forge/models/platform/markup"
	"forge/models/platform/paging"
	"forge/test/fixture"
)

func (w *world) history(number, commentID int64) (versions []string) {
	for _, version := range fixture.Must(w.Issues.History(w.ctx, w.outside, number, issues.TextPart{CommentID: commentID}, paging.Page{}))(w.t).Items {
		versions = append(versions, version.Editor.Login+": "+version.Body)
	}
	return versions
}

func TestEditsKeepHistoryAndNeverOverwriteSilently(t *testing.T) {
	w := newWorld(t)
	w.open(w.outside, "Frist", "one")
	fixture.Equal(t, w.history(1, 0), []string{"eve: one"})
	edit := issues.Edit{Title: new("First"), Body: new("two"), Revision: 1}
	fixture.Equal(t, fixture.Must(w.Issues.Edit(w.ctx, w.api, 1, edit))(t).Changed, true)
	fixture.Equal(t, fixture.Must(w.Issues.Edit(w.ctx, w.api, 1, edit))(t).Changed, false)
	for _, stale := range []issues.Edit{{Body: new("lost"), Revision: 1}, {Title: new("Lost"), Revision: 1}} {
		fixture.Refused(t, fixture.Err(w.Issues.Edit(w.ctx, w.outside, 1, stale)), models.CodeConflict, "edited since")
	}
	fixture.Refused(t, fixture.Err(w.Issues.Edit(w.ctx, w.api, 1, issues.Edit{Body: new("lost"), Triage: issues.Triage{AddLabels: []string{"nope"}}})), models.CodeInvalid, "no label")
	fixture.Must(w.Issues.Edit(w.ctx, w.outside, 1, issues.Edit{Body: new("")}))(t)
	fixture.Must(w.Issues.Edit(w.ctx, w.outside, 1, issues.Edit{Body: new("four")}))(t)
	fixture.Must(w.Issues.Edit(w.ctx, w.outside, 1, issues.Edit{Title: new("Last")}))(t)
	fixture.Equal(t, w.history(1, 0), []string{"eve: four", "eve: ", "ada: two", "eve: one"})
	w.shows(w.api, 1, "ada renamed Frist First", "eve renamed First Last")
	w.finds(w.api, "last four", "1")
	w.finds(w.api, "two", "")

	id := w.comment(w.outside, 1, "original").ID
	results := atOnce(5, func(i int) error { return w.Issues.EditComment(w.ctx, w.outside, 1, id, fmt.Sprint("edit ", i), 1) })
	conflicts := slices.DeleteFunc(results, func(err error) bool { return !errs.Is(err, models.CodeConflict) })
	fixture.Equal(t, []int{len(conflicts), len(w.history(1, id))}, []int{4, 2})
	fixture.Equal(t, w.announced(events.CommentEdited)[0].OldBody, "original")
}

func TestTickingATask(t *testing.T) {
	w := newWorld(t)
	w.open(w.api, "Plan", "- [ ] a\n- [ ] b")
	id := w.comment(w.outside, 1, "- [x] c").ID
	fixture.OK(t, w.Issues.TickTask(w.ctx, w.api, 1, issues.Tick{Index: 1, Checked: true, Revision: 1}))
	fixture.Refused(t, w.Issues.TickTask(w.ctx, w.api, 1, issues.Tick{Checked: true, Revision: 1}), models.CodeConflict, "edited since")
	fixture.Refused(t, w.Issues.TickTask(w.ctx, w.api, 1, issues.Tick{Index: 2, Revision: 2}), models.CodeConflict, "no such task")
	fixture.OK(t, w.Issues.TickTask(w.ctx, w.outside, 1, issues.Tick{CommentID: id, Revision: 1}))
	fixture.Equal(t, w.get(w.api, 1).Body, "- [ ] a\n- [x] b")
	contains(t, w.html(w.api, 1), "checked")
	w.shows(w.api, 1, "eve commented - [ ] c")
}

func TestReactionsAndDeletingAComment(t *testing.T) {
	w := newWorld(t)
	w.open(w.api, "Nice", "")
	w.open(w.api, "Other", "")
	id := w.comment(w.outside, 1, "zeppelin @ada").ID
	fixture.OK(t, w.Issues.EditComment(w.ctx, w.outside, 1, id, "zeppelins @ada", 0))
	for _, content := range []string{"❤", "heart", "👍", "eyes"} {
		fixture.OK(t, w.Issues.React(w.ctx, w.api, 1, id, content, true))
	}
	fixture.OK(t, w.Issues.React(w.ctx, w.api, 1, id, ":eyes:", false))
	fixture.OK(t, w.Issues.React(w.ctx, w.outside, 1, id, "+1", true))
	fixture.OK(t, w.Issues.React(w.ctx, w.outside, 1, 0, "rocket", true))
	fixture.Refused(t, w.Issues.React(w.ctx, w.api, 1, 0, "🍕", true), models.CodeInvalid, "not a reaction")
	fixture.Refused(t, w.Issues.React(w.ctx, w.api, 2, id, "+1", true), models.CodeNotFound, "no comment")
	fixture.Equal(t, w.entries(w.outside, 1)[0].Comment.Reactions, []models.ReactionCount{
		{Content: "+1", Count: 2, Mine: true, Logins: []string{"ada", "eve"}}, {Content: "heart", Count: 1, Logins: []string{"ada"}},
	})
	fixture.Equal(t, w.get(w.api, 1).Reactions, []models.ReactionCount{{Content: "rocket", Count: 1, Logins: []string{"eve"}}})

	w.finds(w.api, "zeppelin", "1")
	fixture.OK(t, w.Issues.DeleteComment(w.ctx, w.api, 1, id))
	fixture.Refused(t, w.Issues.DeleteComment(w.ctx, w.api, 1, id), models.CodeNotFound, "deleted")
	w.finds(w.api, "zeppelin", "")
	fixture.Equal(t, []int{w.get(w.api, 1).Comments, w.Count("issue_edits"), w.Count("issue_mentions"), w.Count("issue_reactions")}, []int{0, 0, 0, 1})
}

func TestStoredHTMLIsRenderedAnew(t *testing.T) {
	w := newWorld(t)
	w.open(w.api, "Old", "See #7")
	w.comment(w.api, 1, "See #8")
	w.Exec("UPDATE issues SET html = 'kept'; UPDATE issue_comments SET html = 'stale', html_version = html_version - 1")
	fixture.Equal(t, w.html(w.api, 1), "kept")
	contains(t, w.entries(w.api, 1)[0].Comment.HTML, "/acme/api/issues/8")

	w.Exec("UPDATE repos SET name = 'core' WHERE id = ?", w.api.ID)
	renamed := w.As(w.ada, w.api)
	contains(t, w.html(renamed, 1), "/acme/core/issues/7")
	contains(t, w.entries(renamed, 1)[0].Comment.HTML, "/acme/core/issues/8")
	fixture.Equal(t, w.Count("issue_comments WHERE html LIKE '%/core/%' AND html_version = ? AND edited_at IS NULL", markup.Version), 1)
}

func TestPagesOfALongTimeline(t *testing.T) {
	w := newWorld(t)
	issue := w.get(w.api, w.open(w.api, "Long", ""))
	fixture.Equal(t, fixture.Must(w.Issues.PageOf(w.ctx, w.api, issue, 0, issues.TimelinePage{Page: paging.Page{Size: 2}}))(t), 1)
	var ids []int64
	for i := range 5 {
		ids = append(ids, w.comment(w.api, 1, fmt.Sprint(i)).ID)
	}
	for id, want := range map[int64]int{ids[1]: 1, ids[2]: 2, ids[4]: 3, 0: 3} {
		fixture.Equal(t, fixture.Must(w.Issues.PageOf(w.ctx, w.api, issue, id, issues.TimelinePage{Page: paging.Page{Size: 2}}))(t), want)
	}
	page := fixture.Must(w.Issues.Timeline(w.ctx, w.api, issue, issues.TimelinePage{Page: paging.Page{Number: 2, Size: 2}}))(t)
	fixture.Equal(t, []int64{page.Items[0].ID, page.Items[1].ID}, ids[2:4])
	fixture.Equal(t, page.More, true)
}

func TestEveryChangeWakesOpenPages(t *testing.T) {
	w := newWorld(t)
	issue := w.get(w.api, w.open(w.api, "Live", ""))
	listener := w.Live.Listen(live.IssueTopic(issue.ID))
	defer listener.Close()
	ctx, stop := context.WithCancel(w.ctx)
	defer stop()
	go w.Live.Run(ctx)
	for _, change := range []func(){
		func() {}, // subscribing sends a first signal
		func() { w.comment(w.api, 1, "Hello") },
		func() { w.close(w.api, 1) },
		func() { w.sort(w.api, 1, issues.Triage{AddLabels: []string{"bug"}}) },
		func() { fixture.OK(t, w.Issues.React(w.ctx, w.api, 1, 0, "+1", true)) },
		func() { w.open(w.api, "Refers to #1", "") },
		func() { w.pushes(w.api, "referenced acme/api#1", onBranch("a1", "#1")) },
		func() { w.pushes(w.api, "referenced acme/api#1", onBranch("a2", "#1")) },
	} {
		change()
		fixture.Eventually(t, "the page is woken", func() bool { return len(listener.Take()) > 0 })
	}
}
