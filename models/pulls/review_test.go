package pulls_test

import (
	"fmt"
	"strings"
	"testing"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/orgs/teams"
	"forge/models/pulls"
	"forge/models/refs/protection"
	"forge/test/fixture"
)

func (w *world) discussion(repo access.Repo, number int64) *pulls.Discussion {
	w.t.Helper()
	return fixture.Must(w.Pulls.Discussion(w.t.Context(), repo, w.get(number)))(w.t)
}

func (w *world) places(number int64) (places []string) {
	w.t.Helper()
	for _, thread := range w.discussion(w.ada, number).Threads {
		if places = append(places, thread.Location()); thread.Outdated {
			places[len(places)-1] = "outdated"
		}
	}
	return places
}

func TestThreadsFollowTheirLines(t *testing.T) {
	w := newWorld(t)
	ctx, text := t.Context(), strings.Replace(poem, "3\n", "three\n", 1)
	n := w.propose("fix", "", "poem", text)
	first := w.get(n).HeadID
	for _, typed := range []pulls.LineComment{{Line: 3}, {StartLine: 5, Line: 7}, {Line: 12, Pending: true}, {Line: 3, Side: "left"}, {StartLine: 10, Line: 9}} {
		typed.Path, typed.Body = "poem", "Look"
		fixture.Must(w.Pulls.CommentOnLines(ctx, w.ada, n, typed))(t)
	}
	for phrase, typed := range map[string]pulls.LineComment{
		"no poem:13": {Path: "poem", Line: 13}, "no poem:0": {Path: "poem"}, "does not change": {Path: "none", Line: 1},
		"not a side": {Path: "poem", Line: 1, Side: "up"}, "never had": {Path: "poem", Line: 1, Head: string(w.tip("main"))},
	} {
		typed.Body = "Look"
		fixture.Refused(t, fixture.Err(w.Pulls.CommentOnLines(ctx, w.ada, n, typed)), models.CodeInvalid, phrase)
	}
	thread := w.discussion(w.ada, n).Threads[0]
	fixture.Equal(t, thread.DiffHunk, "@@ -1,3 +1,3 @@\n 1\n 2\n-3\n+three")
	fixture.Equal(t, fmt.Sprint(thread.Excerpt()[2].Old, thread.Excerpt()[3].New), "3 3")

	// Lines come before a thread, inside one, and right before and after another.
	text = "0\n" + strings.NewReplacer("6\n", "6\nin\n", "8\n", "8\nbefore\n", "10\n", "10\nafter\n").Replace(text)
	w.commit("Insert", "poem", text)
	w.push(w.bob, "fix")
	fixture.Equal(t, w.places(n), []string{"poem:4", "outdated", "poem:16", "poem:3", "poem:12-13"})
	fixture.Must(w.Pulls.CommentOnLines(ctx, w.ada, n, pulls.LineComment{Path: "poem", Line: 2, Body: "From an old page", Head: string(first)}))(t)

	// The base gains lines, and the head is rebased onto it with the file renamed.
	w.work.Git("checkout", "-q", "main")
	w.commit("Preface", "poem", "a\nb\n"+poem)
	w.push(w.ada, "main")
	w.work.Git("mv", "poem", "ode")
	w.commit("Anew", "ode", "a\nb\n"+strings.Replace(text, "three", "drei", 1))
	w.push(w.bob, "main:fix")
	fixture.Equal(t, w.places(n), []string{"outdated", "outdated", "ode:18", "poem:5", "ode:14-15", "ode:5"})

	var shown []string
	file, discussion := fixture.Must(w.Pulls.Diff(ctx, w.ada, w.get(n)))(t).Files[0], w.discussion(w.ada, n)
	for _, line := range file.Hunks[0].Lines {
		for _, thread := range discussion.ThreadsInFile(file) {
			if thread.Side == pulls.Left && thread.Line == line.Old || thread.Side == pulls.Right && thread.Line == line.New {
				shown = append(shown, string(rune(line.Kind))+line.Text)
			}
		}
	}
	fixture.Equal(t, shown, []string{" 2", "-3", " 10", " 12"})
}

func TestPendingCommentsWaitForTheirReview(t *testing.T) {
	w := newWorld(t)
	ctx, issue := t.Context(), w.issue("Related")
	n := w.propose("fix", "", "new", "a\nb\n")
	pend := func(line int, body string) int64 {
		return fixture.Must(w.Pulls.CommentOnLines(ctx, w.ada, n, pulls.LineComment{Path: "new", Line: line, Body: body, Pending: true}))(t).ID
	}
	kept, dropped := pend(1, "Hm"), pend(2, "No")
	fixture.Equal(t, pend(1, "Hm"), kept)
	fixture.OK(t, w.Pulls.EditPending(ctx, w.ada, n, kept, "As in #1, @eve"))
	fixture.OK(t, w.Pulls.DiscardPending(ctx, w.ada, n, dropped))
	fixture.Refused(t, w.Pulls.DiscardPending(ctx, w.bob, n, kept), models.CodeNotFound, "no such pending")
	fixture.Refused(t, fixture.Err(w.Pulls.Reply(ctx, w.bob, n, kept, issues.NewComment{Body: "Seen"})), models.CodeNotFound, "no thread")
	fixture.Equal(t, []any{len(w.discussion(w.bob, n).Threads), w.story(issue), w.story(n)}, []any{0, "", ""})

	for range 2 {
		fixture.Must(w.Pulls.SubmitReview(ctx, w.ada, n, pulls.NewReview{Verdict: models.ChangesRequested, Body: "Nearly", Key: "form"}))(t)
	}
	fixture.Equal(t, []string{w.story(issue), w.story(n)}, []string{"ada referenced", "ada reviewed"})
	fixture.Equal(t, w.Count("domain_events WHERE kind = 'issue.reviewed' AND payload->'mentioned' = ?", fmt.Sprintf("[%d]", w.eve.Actor.ID())), 1)
	reply := fixture.Must(w.Pulls.Reply(ctx, w.eve, n, kept, issues.NewComment{Body: "Yes"}))(t)
	fixture.OK(t, w.Issues.EditComment(ctx, w.eve, n, reply.ID, "Yes!", 0))
	fixture.Refused(t, w.Pulls.Resolve(ctx, w.eve, n, kept, true), models.CodeForbidden, "can resolve it")
	fixture.OK(t, w.Pulls.Resolve(ctx, w.bob, n, kept, true))
	review := w.discussion(access.Repo{Repo: w.ada.Repo}, n).Reviews[0]
	thread := review.Threads[0]
	fixture.Equal(t, []string{review.Comment.Body, thread.Comments[0].Body, thread.Comments[1].Body, thread.Resolver.Login}, []string{"Nearly", "As in #1, @eve", "Yes!", "bob"})

	fixture.Refused(t, fixture.Err(w.Pulls.SubmitReview(ctx, w.ada, n, pulls.NewReview{Verdict: models.Commented})), models.CodeInvalid, "is empty")
	fixture.Must(w.Issues.Lock(ctx, w.ada, []int64{n}, ""))(t)
	fixture.Refused(t, fixture.Err(w.Pulls.SubmitReview(ctx, w.eve, n, pulls.NewReview{Verdict: models.Approved})), models.CodeForbidden, "is locked")
	fixture.Refused(t, fixture.Err(w.Pulls.Reply(ctx, w.eve, n, kept, issues.NewComment{Body: "But"})), models.CodeForbidden, "is locked")

	fixture.OK(t, w.merge(n, "merge"))
	w.Exec(`DELETE FROM repos`)
	fixture.Equal(t, w.Count("pull_threads"), 0)
}

func TestReviewsAreAskedOfPeopleAndTeams(t *testing.T) {
	w := newWorld(t)
	ctx, n := t.Context(), w.propose("fix", "", "new", "file")
	org := fixture.Must(w.Orgs.Resolve(ctx, w.ada.Actor, "acme"))(t)
	team := fixture.Must(w.Teams.Create(ctx, org, teams.Settings{Name: new("core")}))(t)
	fixture.OK(t, w.Teams.SetMember(ctx, team, "ada", false))
	fixture.OK(t, w.Teams.SetMember(ctx, team, "bob", false))
	fixture.Must(w.Teams.Grant(ctx, team, w.ada, models.RoleWrite))(t)
	standing := func() (told []string) {
		for _, reviewer := range fixture.Must(w.Pulls.Mergeability(ctx, w.ada, w.get(n)))(t).Reviewers {
			told = append(told, fmt.Sprint(reviewer.Name(), " ", reviewer.Requested, " ", reviewer.Verdict))
		}
		return told
	}
	for name, phrase := range map[string]string{"bob": "cannot review it", "nobody": "no user named", "acme/none": "has no team", "other/core": "has no team"} {
		fixture.Refused(t, w.Pulls.RequestReviews(ctx, w.bob, n, pulls.ReviewRequests{Add: []string{"eve", name}}), models.CodeInvalid, phrase)
	}
	fixture.Refused(t, w.Pulls.RequestReviews(ctx, w.eve, n, pulls.ReviewRequests{Add: []string{"ada"}}), models.CodeForbidden, "can ask for reviews")
	people, names, err := w.Pulls.ReviewerCandidates(ctx, w.bob, w.bob.Actor.ID(), "")
	fixture.Equal(t, []any{len(people), names, err}, []any{1, []string{"acme/core"}, nil})

	fixture.OK(t, w.Pulls.RequestReviews(ctx, w.bob, n, pulls.ReviewRequests{Add: []string{"@Eve, @acme/Core"}}))
	fixture.Equal(t, standing(), []string{"eve true ", "acme/core true "})
	fixture.Equal(t, w.Count("domain_events WHERE payload->>'team' = 'acme/core' AND payload->'reviewers' = ?", fmt.Sprintf("[%d]", w.ada.Actor.ID())), 1)
	w.review(w.ada, n, models.Approved)
	fixture.OK(t, w.Pulls.RequestReviews(ctx, w.bob, n, pulls.ReviewRequests{Add: []string{"ada"}, Remove: []string{"eve"}}))
	fixture.Equal(t, standing(), []string{"ada true approved"})
}

func TestPatternsMatchBranches(t *testing.T) {
	t.Parallel()
	for pair, want := range map[[2]string]bool{
		{"main", "main"}: true, {"main", "main2"}: false, {"v1.*", "v1.2"}: true, {"v1.*", "v1x2"}: false, {"*", "a/b"}: false, {"*", "\xff"}: true,
		{"**", "a/b"}: true, {"release/*", "release/1"}: true, {"release/*", "release/1/a"}: false, {"**/fix", "a/b/fix"}: true, {"(a+*", "(a+b"}: true,
	} {
		if got := (protection.Rule{Pattern: pair[0]}).Matches("refs/heads/" + pair[1]); got != want {
			t.Errorf("%q matches %q: got %v", pair[0], pair[1], got)
		}
	}
}
