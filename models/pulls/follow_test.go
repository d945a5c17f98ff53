package pulls_test

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"testing"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
	"forge/models/pulls"
	"forge/models/repos/lfs"
	"forge/test/fixture"
)

func (w *world) fork() access.Repo {
	fork, _, err := w.Repos.Fork(w.t.Context(), w.eve, access.Owner{User: w.eve.Actor.User, Actor: w.eve.Actor}, "")
	fixture.OK(w.t, err)
	return fork
}

// followAgain runs the job of every push so far, as if none had been withdrawn.
func (w *world) followAgain() {
	w.t.Helper()
	w.Exec(`UPDATE domain_events SET state = 'pending' WHERE kind = ?`, events.FollowPush)
	fixture.OK(w.t, w.HandleLong(events.FollowPush, w.Pulls.FollowPush))
}

func TestAForksHeadIsFollowedAndOutlivesIt(t *testing.T) {
	w := newWorld(t)
	ctx, fork := t.Context(), w.fork()
	objects := make([]lfs.Object, 2)
	for i, content := range []string{"shared", "secret"} {
		objects[i] = lfs.Object{OID: fmt.Sprintf("%x", sha256.Sum256([]byte(content))), Size: 6}
		fixture.OK(t, w.LFS.Put(ctx, fork, objects[i], strings.NewReader(content)))
	}
	first := w.commit("One", "big", "version https://git-lfs.github.com/spec/v1\noid sha256:"+objects[0].OID+"\nsize 6\n")
	w.push(fork, "main:fix")
	n := w.open(w.eve, "", "eve:fix", "")
	fixture.Equal(t, fixture.Must(w.LFS.Stored(ctx, w.ada, objects...))(t), map[lfs.Object]bool{objects[0]: true})

	w.commit("Two")
	fixture.Equal(t, w.push(fork, "main:fix"), "Updated acme/api#1  Take eve:fix\n  https://forge.test/acme/api/pull/1")
	w.work.Git("reset", "-q", "--hard", "HEAD~2")
	head := w.commit("Anew", "new", "file")
	w.push(fork, "main:fix")
	w.push(fork, "main") // the fork's main is not the base
	w.push(fork, ":fix")
	w.followAgain()
	fixture.Equal(t, w.story(n), "eve pushed, eve head_ref_force_pushed, eve head_ref_deleted")

	w.Exec(`DELETE FROM repos WHERE id = ?`, fork.ID)
	fixture.OK(t, w.Git.Repo(fork.ID).Remove())
	w.bare(w.ada).Git("gc", "-q", "--prune=now")
	fixture.Equal(t, w.bare(w.ada).Git("rev-parse", "refs/pull/1/head", string(first)+"^{commit}"), string(head+"\n"+first))
	fixture.Equal(t, w.get(n).HeadLabel(), "eve:fix")
	fixture.OK(t, w.merge(n, "rebase"))
	fixture.Equal(t, w.tip("main"), head)
}

func TestAPrivateForkSharesNothingWithAPublicRepository(t *testing.T) {
	w := newWorld(t)
	fork := w.fork()
	shared := w.commit("Shared")
	w.push(fork, "main:fix")
	n := w.open(w.eve, "", "eve:fix", "")
	w.Exec(`UPDATE repos SET private = true WHERE id = ?`, fork.ID)
	secret := w.commit("Secret")
	w.push(fork, "main:fix")
	w.push(fork, "main:other")
	fixture.Equal(t, w.get(n).HeadID, shared)
	fixture.Equal(t, w.get(n).HeadRepo, "")
	typed := pulls.NewPull{NewIssue: issues.NewIssue{Title: "More"}, Head: "eve:other"}
	fixture.Refused(t, fixture.Err(w.Pulls.Open(t.Context(), w.eve, typed)), models.CodeInvalid, "would publish")
	fixture.Refused(t, fixture.Err(w.Pulls.Open(t.Context(), w.ada, typed)), models.CodeInvalid, "has no fork")

	fixture.Equal(t, fixture.Must(w.Pulls.Mergeability(t.Context(), w.ada, w.get(n)))(t).ForkUnavailable, true)

	w.Exec(`UPDATE repos SET private = true`) // nor once that is private too
	fixture.OK(t, w.merge(n, "merge"))
	fixture.Equal(t, w.get(n).HeadID, shared)
	w.bare(w.ada).Fails("", "cat-file", "-e", string(secret))
}

func TestAMergeTakesLFSContentThatCameLate(t *testing.T) {
	w := newWorld(t)
	fork, object := w.fork(), lfs.Object{OID: fmt.Sprintf("%x", sha256.Sum256([]byte("late"))), Size: 4}
	w.commit("One", "big", "version https://git-lfs.github.com/spec/v1\noid sha256:"+object.OID+"\nsize 4\n")
	w.push(fork, "main:fix")
	n := w.open(w.eve, "", "eve:fix", "")
	fixture.OK(t, w.LFS.Put(t.Context(), fork, object, strings.NewReader("late")))
	fixture.OK(t, w.merge(n, "squash"))
	fixture.Equal(t, fixture.Must(w.LFS.Stored(t.Context(), w.ada, object))(t), map[lfs.Object]bool{object: true})
}

func TestOnePullRequestIsOpenForAHeadAndABase(t *testing.T) {
	w := newWorld(t)
	ctx, first := t.Context(), w.propose("fix", "", "new", "file")
	for head, phrase := range map[string]string{"fix": "#1 is open", "main": "no commits that main lacks", "none": `no branch "none"`} {
		if _, err := w.Pulls.Open(ctx, w.ada, pulls.NewPull{NewIssue: issues.NewIssue{Title: "Again"}, Head: head}); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Fatalf("from %s: got %v, want %q", head, err, phrase)
		}
	}
	fixture.Must(w.Issues.Close(ctx, w.bob, []int64{first}, issues.Closing{}))(t)
	typed := pulls.NewPull{NewIssue: issues.NewIssue{Title: "Again", Key: "form"}, Head: "fix"}
	for range 2 {
		fixture.Equal(t, fixture.Must(w.Pulls.Open(ctx, w.ada, typed))(t).Number, 2)
	}
	fixture.Refused(t, fixture.Err(w.Issues.Reopen(ctx, w.bob, []int64{first}, issues.NewComment{})), models.CodeConflict, "Another pull request is open")
	fixture.Must(w.Issues.Close(ctx, w.ada, []int64{2}, issues.Closing{}))(t)
	head := w.commit("While it was closed")
	w.push(w.bob, "fix")
	fixture.Must(w.Issues.Reopen(ctx, w.bob, []int64{first}, issues.NewComment{}))(t)
	fixture.OK(t, w.HandleLong(events.RefreshPull, w.Pulls.RefreshPull))
	fixture.Equal(t, w.get(first).HeadID, head)
	fixture.Equal(t, w.get(2).HeadID == head, false)
}

func TestAPlainPushMerges(t *testing.T) {
	w := newWorld(t)
	w.issue("Broken")
	emptied := w.propose("emptied", "", "other", "file")
	w.push(w.bob, "main:emptied")
	n := w.propose("fix", "Fixes #1", "new", "file")
	start := w.tip("main")
	fixture.Equal(t, w.push(w.ada, "fix:main"), "Merged acme/api#3  Take fix\nClosed acme/api#1  Broken")
	w.followAgain()
	pull := w.get(n)
	fixture.Equal(t, []any{pull.Merger.Login, pull.MergeBase, pull.Commits}, []any{"ada", start, 1})
	fixture.Equal(t, w.story(n), "ada merged")
	fixture.Equal(t, w.story(emptied), "bob head_ref_force_pushed")
	fixture.Refused(t, w.merge(emptied, "merge"), models.CodeConflict, "no commits that main lacks")
}

func TestEachPusherIsToldAndCreditedWhoeverLooksFirst(t *testing.T) {
	w := newWorld(t)
	ctx, n := t.Context(), w.propose("fix", "", "new", "file")
	// begin moves a ref, and returns a function that finishes the push.
	begin := func(repo access.Repo, revision, branch string) func() string {
		update, push := w.send(repo, revision, branch), fixture.Must(w.Refs.Begin(repo))(t)
		fixture.OK(t, push.Move(ctx, update))
		return func() string {
			defer push.End(ctx)
			return w.follow(push.Finish(ctx, []git.Update{update}))
		}
	}
	w.commit("Two")
	w.push(w.bob, "fix")
	fixture.OK(t, w.Handle(events.FollowPush, func(context.Context, *db.Tx, *outbox.Event) error {
		return errors.New("a push that did its own following left a job")
	}))

	w.commit("Three")
	finish := begin(w.bob, "fix", "fix")
	fixture.Must(w.Pulls.UpdateAfterPush(ctx, w.ada, []git.Update{{Ref: git.BranchPrefix + "fix"}}))(t)
	fixture.Equal(t, finish(), "Updated acme/api#1  Take fix\n  https://forge.test/acme/api/pull/1")

	finishPart, finishRest := begin(w.bob, "fix~", "main"), begin(w.ada, "fix", "main")
	fixture.Equal(t, finishPart(), "")
	fixture.Equal(t, finishRest(), "Merged acme/api#1  Take fix")
	fixture.Equal(t, w.story(n), "bob pushed, bob pushed, ada merged")

	w.work.Git("checkout", "-q", "-B", "main", "fix")
	n = w.propose("both", "", "more", "file")
	w.commit("Two")
	w.push(w.bob, "both")
	w.commit("Three")
	finishPart = begin(w.bob, "both~2", "main")
	finishHead, finishRest := begin(w.ada, "both", "both"), begin(w.ada, "both", "main")
	finishPart()
	finishRest()
	finishHead()
	fixture.Equal(t, w.story(n), "bob pushed, ada pushed, ada merged")
}

func TestAStackMovesDownWhenABranchIsDeleted(t *testing.T) {
	w := newWorld(t)
	lower := w.propose("lower", "", "low", "file")
	w.work.Git("checkout", "-q", "-b", "upper")
	w.commit("Upper", "up", "file")
	w.push(w.bob, "upper")
	w.push(w.bob, "lower:unmerged")
	upper, stranded := w.open(w.bob, "lower", "upper", ""), w.open(w.bob, "unmerged", "upper", "")
	fixture.Refused(t, fixture.Err(w.Pulls.DeleteHead(t.Context(), w.ada, lower)), models.CodeConflict, "is open")
	fixture.OK(t, w.merge(lower, "merge"))
	fixture.Equal(t, w.Pulls.CheckDeleteHead(t.Context(), w.eve, w.get(lower)) == nil, false)
	fixture.Equal(t, fixture.Must(w.Pulls.DeleteHead(t.Context(), w.ada, lower))(t), []string{"Moved to main: acme/api#2  Take upper"})
	fixture.Equal(t, w.tip("lower"), git.NoID)
	fixture.Equal(t, w.story(lower), "ada merged, ada head_ref_deleted")
	fixture.Equal(t, []any{w.get(upper).BaseBranch, w.get(upper).Commits}, []any{"main", 1})

	w.push(w.bob, ":unmerged")
	fixture.Refused(t, w.merge(stranded, "merge"), models.CodeConflict, "Its base, unmerged, was deleted")
	fixture.Refused(t, w.Pulls.SetBase(t.Context(), w.bob, stranded, "main"), models.CodeConflict, "#2 is open")
	w.push(w.bob, "main:release")
	fixture.OK(t, w.Pulls.SetBase(t.Context(), w.bob, stranded, "release"))
	fixture.Equal(t, w.get(stranded).Commits, 2)
	w.push(w.bob, "lower:release") // the base takes one of its commits
	fixture.Equal(t, w.get(stranded).MergeBase, w.id("lower"))
}
