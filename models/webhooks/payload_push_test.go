package webhooks_test

import (
	"testing"

	"forge/models/platform/git"
	"forge/test/fixture"
	"forge/test/gittest"
)

func TestAPushUnderWayDoesNotChangeAnEarlierOnesPayload(t *testing.T) {
	w, ctx, work := newWorld(t), t.Context(), gittest.New(t)
	start := git.ID(work.Commit("Start"))
	topic := git.ID(work.Commit("On the topic", string(start)))
	gittest.At(t, w.Git.Repo(w.repo.ID).Dir()).Git("fetch", "-q", work.Dir, string(topic))
	// move returns the rest of the push.
	move := func(branch string, from, to git.ID) (settle func()) {
		update, push := git.Update{Ref: git.BranchPrefix + branch, Old: from, New: to}, fixture.Must(w.Refs.Begin(w.As(w.ada, w.repo)))(t)
		fixture.OK(t, push.Move(ctx, update))
		return func() {
			push.Finish(ctx, []git.Update{update})
			push.End(ctx)
		}
	}
	move("main", git.NoID, start)()
	move("topic", git.NoID, topic)()
	w.compose()
	w.hook(w.api, nowhere)
	move("main", start, topic)()
	defer move("topic", topic, git.NoID)()
	w.compose()
	fixture.Equal(t, w.Count(`webhook_deliveries WHERE payload::jsonb #>> '{commits,0,distinct}' = 'false'`), 1)
}
