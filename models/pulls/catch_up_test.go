package pulls_test

import (
	"testing"

	"forge/models/events"
	"forge/models/issues"
	"forge/models/platform/git"
	"forge/models/pulls"
	"forge/models/repos"
	"forge/test/fixture"
)

func (w *world) refreshAll() {
	w.t.Helper()
	fixture.OK(w.t, w.HandleLong(events.RefreshPull, w.Pulls.RefreshPull))
}

// stack pushes a branch with one commit on top of the one that is checked out.
func (w *world) stack(branch string) {
	w.work.Git("checkout", "-q", "-b", branch)
	w.commit("Work on "+branch, branch, "file")
	w.push(w.bob, branch)
}

func TestAStackMovesDownPastSeveralDeletedBranches(t *testing.T) {
	w := newWorld(t)
	for _, branch := range []string{"s1", "s2", "s3"} {
		w.stack(branch)
	}
	bottom, middle, top := w.open(w.bob, "main", "s1", ""), w.open(w.bob, "s1", "s2", ""), w.open(w.bob, "s2", "s3", "")
	fixture.OK(t, w.merge(middle, "merge"))
	fixture.OK(t, w.merge(bottom, "merge"))
	w.push(w.bob, ":s1")
	w.push(w.bob, ":s2")
	fixture.Equal(t, []any{w.get(top).BaseBranch, w.get(top).Commits}, []any{"main", 1})
}

func TestOnePushMergesABranchAndDeletesIt(t *testing.T) {
	w := newWorld(t)
	w.stack("lower")
	w.stack("upper")
	upper, lower := w.open(w.bob, "lower", "upper", ""), w.open(w.bob, "main", "lower", "")
	updates := []git.Update{w.send(w.bob, "lower", "main"), w.send(w.bob, "", "lower")}
	w.bare(w.bob).Git("update-ref", "refs/heads/main", "refs/heads/lower")
	w.bare(w.bob).Git("update-ref", "-d", "refs/heads/lower")
	fixture.Must(w.Pulls.UpdateAfterPush(t.Context(), w.bob, updates))(t)
	fixture.Equal(t, []any{w.get(lower).Merged(), w.get(upper).BaseBranch}, []any{true, "main"})
}

func TestNobodyIsCreditedWithWhatTheBaseTookWhileItWasClosed(t *testing.T) {
	w := newWorld(t)
	n := w.propose("fix", "", "fix", "file")
	fixture.Must(w.Issues.Close(t.Context(), w.ada, []int64{n}, issues.Closing{}))(t)
	w.push(w.ada, "fix:main")
	fixture.Must(w.Issues.Reopen(t.Context(), w.ada, []int64{n}, issues.NewComment{}))(t)
	w.refreshAll()
	fixture.Equal(t, fixture.Must(w.Pulls.Mergeability(t.Context(), w.ada, w.get(n)))(t).Has(pulls.NothingToMerge), true)
	w.commit("Unrelated")
	w.push(w.bob, "HEAD:main")
	fixture.Equal(t, w.get(n).Merged(), false)
}

func TestAForksHeadCatchesUpOnceItCanBeFollowedAgain(t *testing.T) {
	w := newWorld(t)
	fork := w.fork()
	w.commit("First")
	w.push(fork, "main:fix")
	n := w.open(w.eve, "", "eve:fix", "")
	w.refreshAll()
	for _, pause := range []func(paused bool) error{
		func(paused bool) error { return fixture.Err(w.Repos.Archive(t.Context(), w.ada, paused)) },
		func(paused bool) error {
			return fixture.Err(w.Repos.Edit(t.Context(), fork, repos.Edit{Private: &paused}))
		},
	} {
		before := w.get(n).HeadID
		fixture.OK(t, pause(true))
		missed := w.commit("Meanwhile")
		w.push(fork, "main:fix")
		w.refreshAll()
		fixture.Equal(t, w.get(n).HeadID, before)
		fixture.OK(t, pause(false))
		w.refreshAll()
		fixture.Equal(t, w.get(n).HeadID, missed)
		fixture.Equal(t, fixture.Must(w.Pulls.Mergeability(t.Context(), w.ada, w.get(n)))(t).ForkUnavailable, false)
	}
}

func TestAForkIsFoundByItsOwnersFormerName(t *testing.T) {
	w := newWorld(t)
	w.commit("First")
	w.push(w.fork(), "main:fix")
	w.Exec(`UPDATE users SET login = 'eva' WHERE login = 'eve'`)
	fixture.Equal(t, fixture.Must(w.Pulls.Compare(t.Context(), w.ada, "main", "eve:fix"))(t).HeadLabel, "eva:fix")
}
