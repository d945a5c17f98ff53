package pulls_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/git"
	"forge/models/pulls"
	"forge/models/refs/protection"
	"forge/test/fixture"
)

func TestEachRefusalGivesItsReason(t *testing.T) {
	w := newWorld(t)
	ctx, start := t.Context(), w.tip("main")
	n := w.propose("fix", "", "poem", "new\n")
	seen := w.get(n).HeadID
	refused := func(phrase string) {
		t.Helper()
		fixture.Refused(t, w.merge(n, "merge"), models.CodeConflict, phrase)
		fixture.Equal(t, w.tip("main"), start)
	}
	_, _, err := w.Pulls.Merge(ctx, w.eve, n, pulls.MergeOptions{Method: "merge", Head: string(seen)})
	fixture.Refused(t, err, models.CodeForbidden, "needs write access")
	fixture.Refused(t, w.merge(n, "octopus"), models.CodeInvalid, "merge, squash or rebase")

	fixture.Must(w.Pulls.SetDraft(ctx, w.bob, n, true))(t)
	refused("is a draft")
	fixture.Must(w.Pulls.SetDraft(ctx, w.bob, n, false))(t)

	w.protect(protection.Rule{Pattern: "ma*", Approvals: 1, DismissStale: true})
	w.protect(protection.Rule{Pattern: "main", Checks: []string{"Tests"}})
	refused(`needs 1 approval from people with write access, and this has 0. The required check "Tests" has not reported.`)
	fixture.Refused(t, fixture.Err(w.Pulls.SubmitReview(ctx, w.bob, n, pulls.NewReview{Verdict: models.Approved})), models.CodeForbidden, "your own")
	w.review(w.eve, n, models.Approved)
	refused("this has 0")
	against := w.review(w.ada, n, models.ChangesRequested)
	w.review(w.ada, n, models.Commented)
	refused("ada requested changes")
	fixture.OK(t, w.Pulls.DismissReview(ctx, w.bob, n, against.ID, "Met"))
	if strings.Contains(w.merge(n, "merge").Error(), "requested changes") {
		t.Fatal("a dismissed review still blocks")
	}
	w.review(w.ada, n, models.Approved)
	w.check(w.bob, seen, "tests", "pending")
	refused(`merged. The required check "Tests" is still running`)
	w.check(w.bob, seen, "tests", "failure")
	refused(`merged. The required check "Tests" failed`)
	w.check(w.bob, seen, "tests", "success")

	// The branch moves on disk, without a push that would update the pull request.
	head := w.commit("More")
	w.bare(w.ada).Git("fetch", "-q", w.work.Dir, "fix:fix")
	refused(fmt.Sprintf("has moved to %.7s", head))
	fixture.Refused(t, fixture.Err(w.Pulls.SubmitReview(ctx, w.ada, n, pulls.NewReview{Verdict: models.Approved, Head: string(seen)})), models.CodeConflict, "has moved")
	refused("this has 0. The required check")
	w.review(w.ada, n, models.Approved)
	w.check(w.bob, head, "tests", "success")

	w.work.Git("checkout", "-q", "main")
	start = w.commit("Clash", "poem", "other\n")
	w.bare(w.ada).Git("fetch", "-q", w.work.Dir, "main:main")
	refused("conflicts with main in poem.")
	refused("conflicts with main in poem.") // as it was stored
	start = w.commit("Undo", "poem", poem)
	w.bare(w.ada).Git("fetch", "-q", w.work.Dir, "main:main")
	fixture.OK(t, w.merge(n, "merge"))
	start = w.tip("main")
	refused("was merged already")
	fixture.Equal(t, w.Count("domain_events WHERE kind IN (?, ?)", events.CheckFailed, events.CheckFixed), 2)
}

func TestARebaseDropsNoChange(t *testing.T) {
	w := newWorld(t)
	plain, fixed := w.propose("plain", "", "a", "a\n"), w.propose("fixed", "", "b", "b\n")
	w.work.Git("checkout", "-q", "main")
	w.commit("Meanwhile", "c", "c\n")
	w.push(w.ada, "main")
	for branch, files := range map[string][]string{"plain": nil, "fixed": {"fix", "only in the merge\n"}} {
		w.work.Git("checkout", "-q", branch)
		w.work.Git("merge", "-q", "--no-commit", "main")
		w.commit("Merge main", files...)
		w.push(w.bob, branch)
	}
	fixture.Refused(t, w.merge(fixed, "rebase"), models.CodeConflict, "would leave out some of its changes")
	fixture.OK(t, w.merge(plain, "rebase"))
	fixture.OK(t, w.merge(fixed, "squash"))
	fixture.Equal(t, w.bare(w.ada).Git("ls-tree", "--name-only", "main"), "a\nb\nc\nfix\npoem")
}

func TestRacesLoseNoCommit(t *testing.T) {
	w := newWorld(t)
	const rivals = 6
	numbers, faults := make([]int64, rivals), make([]error, 2*rivals)
	for i := range rivals {
		numbers[i] = w.propose(fmt.Sprint("branch", i), "", fmt.Sprint("file", i), "content")
	}
	var racing sync.WaitGroup
	for i := range faults { // each twice
		racing.Go(func() { faults[i] = w.merge(numbers[i/2], []string{"merge", "squash", "rebase"}[i/2%3]) })
	}
	var pushed []string
	for len(pushed) < 4 {
		tip := w.tip("main")
		commit := w.bare(w.ada).Git("commit-tree", "-m", fmt.Sprint("Push ", len(pushed)), "-p", string(tip), string(tip)+"^{tree}")
		if _, err := w.move(w.bob, git.Update{Ref: "refs/heads/main", Old: tip, New: git.ID(commit)}); !errors.Is(err, git.ErrRefMoved) {
			fixture.OK(t, err)
			pushed = append(pushed, commit)
		}
	}
	racing.Wait()
	for _, commit := range pushed {
		w.bare(w.ada).Git("merge-base", "--is-ancestor", commit, "main")
	}
	for i, number := range numbers {
		if (faults[2*i] == nil) == (faults[2*i+1] == nil) {
			t.Fatalf("two merges of #%d gave %v and %v", number, faults[2*i], faults[2*i+1])
		}
		fixture.Refused(t, errors.Join(faults[2*i:2*i+2]...), models.CodeConflict, "merged already")
		fixture.Equal(t, w.bare(w.ada).Git("rev-list", "--count", "main", "--", fmt.Sprint("file", i)), "1")
		w.bare(w.ada).Git("merge-base", "--is-ancestor", string(w.get(number).MergeID), "main")
		fixture.Equal(t, w.story(number), "ada merged")
	}
}

// beforeQuery is a Bun hook that lets a test act in the middle of an operation.
type beforeQuery func(query string)

func (hook beforeQuery) BeforeQuery(ctx context.Context, event *bun.QueryEvent) context.Context {
	hook(event.Query)
	return ctx
}

func (beforeQuery) AfterQuery(context.Context, *bun.QueryEvent) {}

func TestAMergeStartsOverWhenAPushComesBetween(t *testing.T) {
	w := newWorld(t)
	n := w.propose("fix", "", "new", "file")
	w.work.Git("checkout", "-q", "main")
	between, pushed := w.commit("Between"), false
	w.DB.DB = w.DB.WithQueryHook(beforeQuery(func(query string) {
		// The merge saves its commit just before it moves the base.
		if !pushed && strings.Contains(query, `"merge_method" = 'squash'`) {
			pushed = true
			w.bare(w.ada).Git("fetch", "-q", w.work.Dir, "main:main")
		}
	}))
	fixture.OK(t, w.merge(n, "squash"))
	fixture.Equal(t, w.Count("pushes WHERE state = 'failed'"), 1)
	fixture.Equal(t, w.bare(w.ada).Git("log", "-1", "--format=%P %s", "main"), string(between)+" Take fix (#1)")
}

func TestAMergeThatACrashCutShortIsFinishedOnce(t *testing.T) {
	w := newWorld(t)
	issue, start, crashed := w.issue("Broken"), w.tip("main"), false
	n := w.propose("fix", "Fixes #1", "new", "file")
	w.DB.DB = w.DB.WithQueryHook(beforeQuery(func(string) {
		if !crashed && w.tip("main") != start {
			crashed = true
			panic("crash") // Merge's deferred calls then settle the push, as the sweep would
		}
	}))
	func() {
		defer func() { fixture.Equal(t, recover(), any("crash")) }()
		_ = w.merge(n, "squash")
	}()
	fixture.Equal(t, w.get(n).Merged(), false)
	fixture.OK(t, w.HandleLong(events.FollowPush, w.Pulls.FollowPush))
	fixture.OK(t, w.HandleLong(events.RefreshPull, w.Pulls.RefreshPull))
	fixture.Equal(t, w.get(n).MergeID, w.tip("main"))
	fixture.Equal(t, w.story(n), "ada merged")
	fixture.Equal(t, w.story(issue), "bob referenced, ada closed")
}

func TestTheDescriptionClosesOnlyOnTheDefaultBranch(t *testing.T) {
	w := newWorld(t)
	issue, mentioned := w.issue("Broken"), w.issue("Related")
	w.push(w.ada, "main:release")
	w.work.Git("checkout", "-q", "-b", "fix")
	w.commit("Mend it, fixes #1", "new", "file")
	w.push(w.bob, "fix")
	fixture.OK(t, w.merge(w.open(w.bob, "release", "fix", "Fixes #1"), "merge"))
	fixture.Equal(t, strings.Contains(w.story(issue), "closed"), false)
	fixture.OK(t, w.merge(w.open(w.bob, "main", "fix", "Fixes #1, see #2, and not `closes #2`"), "rebase"))
	fixture.Equal(t, strings.Count(w.story(issue), "closed"), 1)
	fixture.Equal(t, w.story(mentioned), "bob referenced")
}

func TestAMergeDoesOnlyWhatItsDiffShows(t *testing.T) {
	w := newWorld(t)
	for _, side := range []string{"a", "b"} {
		w.work.Git("checkout", "-q", "-b", side, "main")
		w.commit("Add "+side, side, side+"\n")
	}
	cross := func(branch, from string, merge ...string) {
		w.work.Git("checkout", "-q", "-B", branch, from)
		w.work.Git(append([]string{"merge", "-q", "--no-ff", "-m", "Merge into " + branch}, merge...)...)
	}
	cross("main", "a", "b")
	w.push(w.ada, "main")
	// The diff starts at a or at b, and the head drops the other.
	cross("honest", "b", "a")
	w.commit("Fix", "typo", "fixed\n")
	w.push(w.bob, "honest")
	shown := w.work.Git("log", "-1", "--format=%s", w.work.Git("merge-base", "main", "honest"))
	w.work.Git("checkout", "-q", "-b", "quiet")
	w.work.Git("rm", "-q", map[string]string{"Add a": "b", "Add b": "a"}[shown])
	w.commit("Tidy")
	w.push(w.bob, "quiet")

	honest, quiet := w.open(w.bob, "main", "honest", ""), w.open(w.bob, "main", "quiet", "")
	for _, method := range []string{"merge", "squash", "rebase"} {
		fixture.Refused(t, w.merge(quiet, method), models.CodeConflict, "would not do what its diff shows")
	}
	fixture.OK(t, w.merge(honest, "merge"))
	fixture.Equal(t, w.bare(w.ada).Git("ls-tree", "--name-only", "main"), "a\nb\npoem\ntypo")
}

func TestARebaseGetsPastAConflictOnlyWithoutMergeCommits(t *testing.T) {
	w := newWorld(t)
	n := w.propose("fix", "", "x", "x\n")
	w.work.Git("checkout", "-q", "main")
	w.commit("Meanwhile", "c", "c\n")
	w.work.Git("checkout", "-q", "fix")
	w.work.Git("merge", "-q", "--no-commit", "main")
	w.commit("Merge main", "poem", "theirs\n")
	w.push(w.bob, "fix")
	w.work.Git("checkout", "-q", "main")
	w.commit("Later", "poem", "ours\n")
	w.push(w.ada, "main")
	fixture.Refused(t, w.merge(n, "rebase"), models.CodeConflict, "conflicts with main in poem")
}

func TestAnApprovalAndAMergeNameTheBaseThatWasSeen(t *testing.T) {
	w := newWorld(t)
	n := w.propose("fix", "", "x", "x\n")
	head := string(w.get(n).HeadID)
	_, err := w.Pulls.SubmitReview(t.Context(), w.ada, n, pulls.NewReview{Verdict: models.Approved, Head: head, Base: "feature"})
	fixture.Refused(t, err, models.CodeConflict, `now goes into main, not "feature"`)
	_, _, err = w.Pulls.Merge(t.Context(), w.ada, n, pulls.MergeOptions{Method: "merge", Head: head, Base: "feature"})
	fixture.Refused(t, err, models.CodeConflict, `now goes into main, not "feature"`)
}
