package webhooks_test

import (
	"testing"

	"forge/models/issues"
	"forge/models/platform/git"
	"forge/models/pulls"
	"forge/models/webhooks"
	"forge/test/fixture"
	"forge/test/gittest"
)

// move moves a branch, and returns the function that finishes the push.
func (w *world) move(branch string, from, to git.ID) (settle func()) {
	ctx, update := w.t.Context(), git.Update{Ref: git.BranchPrefix + branch, Old: from, New: to}
	push := fixture.Must(w.Refs.Begin(w.As(w.ada, w.repo)))(w.t)
	fixture.OK(w.t, push.Move(ctx, update))
	return func() {
		push.Finish(ctx, []git.Update{update})
		push.End(ctx)
	}
}

func TestAPurgedCommitLeavesSnapshotsAndTheirEventsStillDeliver(t *testing.T) {
	w, ctx, work := newWorld(t), t.Context(), gittest.New(t)
	start := git.ID(work.Commit("Start"))
	leak := git.ID(work.Commit("Leak", string(start)))
	gittest.At(t, w.Git.Repo(w.repo.ID).Dir()).Git("fetch", "-q", work.Dir, string(leak))
	w.move("main", git.NoID, start)()
	w.move("topic", git.NoID, leak)()
	hook, repo := w.hook(w.api, nowhere), w.As(w.ada, w.repo)
	fixture.Must(w.Pulls.Open(ctx, repo, pulls.NewPull{NewIssue: issues.NewIssue{Title: "Oops"}, Head: "topic"}))(t)
	w.move("other", git.NoID, start)()
	const inSnapshots = `domain_events WHERE strpos(payload ->> 'snapshot', ?) > 0`
	fixture.Equal(t, w.Count(inSnapshots, leak), 2)

	w.move("topic", leak, git.NoID)()
	fixture.Must(w.Purge.Commit(ctx, repo, string(leak)))(t)
	fixture.Equal(t, w.Count(inSnapshots, leak), 0)
	told := w.told(hook, `p ->> 'ref', p #>> '{pull_request,head,sha}'`)
	fixture.Equal(t, told[:3], []string{"pull_request opened " + string(start), "create other", "push refs/heads/other"})
	fixture.Equal(t, w.Count(`webhook_deliveries WHERE strpos(payload, ?) > 0`, leak), 0)
}

func TestAPushUnderWayDoesNotChangeAnEarlierOnesPayload(t *testing.T) {
	w, work := newWorld(t), gittest.New(t)
	start := git.ID(work.Commit("Start"))
	topic := git.ID(work.Commit("On the topic", string(start)))
	gittest.At(t, w.Git.Repo(w.repo.ID).Dir()).Git("fetch", "-q", work.Dir, string(topic))
	w.move("main", git.NoID, start)()
	w.move("topic", git.NoID, topic)()
	w.compose()
	w.hook(w.api, nowhere)
	w.move("main", start, topic)()
	defer w.move("topic", topic, git.NoID)()
	w.compose()
	fixture.Equal(t, w.Count(`webhook_deliveries WHERE payload::jsonb #>> '{commits,0,distinct}' = 'false'`), 1)
}

func TestOfTwoOverlappingPushesTheFirstListsTheNewCommits(t *testing.T) {
	w, work := newWorld(t), gittest.New(t)
	commit := git.ID(work.Commit("New"))
	gittest.At(t, w.Git.Repo(w.repo.ID).Dir()).Git("fetch", "-q", work.Dir, string(commit))
	hook := w.edit(w.hook(w.api, nowhere), webhooks.Settings{Events: []string{"push"}})
	settleFirst, settleSecond := w.move("first", git.NoID, commit), w.move("second", git.NoID, commit)
	settleFirst()
	settleSecond()
	fixture.Equal(t, w.told(hook, `p ->> 'ref', p #>> '{commits,0,id}', p ->> 'base_ref'`),
		[]string{"push refs/heads/first " + string(commit), "push refs/heads/second refs/heads/first"})
}
