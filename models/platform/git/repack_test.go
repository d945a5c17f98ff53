package git

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"forge/test/gittest"
)

// addPack stores a branch of so many commits in a pack of its own, and returns its tip.
func addPack(git gittest.Repo, branch string, commits int) string {
	var h gittest.History
	for n := range commits {
		h.Add(branch, branch, []gittest.File{{Path: branch, Content: fmt.Sprintln(branch, n)}})
	}
	git.Git("config", "fastimport.unpackLimit", "0")
	git.Import(&h)
	return git.Git("rev-parse", branch)
}

func files(t *testing.T, repo *Repo, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(strings.NewReplacer("[", `\[`).Replace(repo.Dir()), pattern))
	ok(t, err)
	return paths
}

func allObjects(git gittest.Repo) string {
	return git.Git("cat-file", "--batch-all-objects", "--batch-check")
}

func TestRepackLosesNothing(t *testing.T) {
	t.Parallel()
	repo, git := newRepo(t)
	tip := addPack(git, "main", 200)
	ok(t, repo.Repack(t.Context()))
	large := files(t, repo, "objects/pack/*.pack")[0]
	fork := repo.store.Repo(2)
	ok(t, fork.InitFork(t.Context(), repo, "main"))

	for n := range maxNewPacks {
		if repo.NeedsRepack() {
			t.Fatalf("%d small packs are not worth a repack", n)
		}
		addPack(git, fmt.Sprint("topic", n), 1)
	}
	if !repo.NeedsRepack() {
		t.Error("many packs are worth a repack")
	}
	git.Git("update-ref", "-d", "refs/heads/topic0")
	git.Object("tree", "")
	git.Git("update-ref", KeptPrefix+"1", git.Commit("Kept for a pull request"))
	loose := git.Commit("Named only by an issue")
	var refs strings.Builder
	for n := range maxLooseRefs {
		fmt.Fprintf(&refs, "create refs/tags/v%d %s\n", n, tip)
	}
	git.Input(refs.String(), "update-ref", "--stdin")
	longAgo := time.Now().AddDate(-1, 0, 0)
	for _, path := range files(t, repo, "objects/*/*") {
		ok(t, os.Chtimes(path, longAgo, longAgo))
	}
	objects, names := allObjects(git), git.Git("for-each-ref")
	_, err := repo.Stat(t.Context(), tip) // a reader has the old packs open
	ok(t, err)

	ok(t, repo.Repack(t.Context()))
	if allObjects(git) != objects || git.Git("for-each-ref") != names {
		t.Error("objects or refs have changed")
	}
	if left := append(files(t, repo, "objects/??/*"), files(t, repo, "refs/tags/*")...); len(left) > 0 || repo.NeedsRepack() {
		t.Errorf("still loose: %v", left)
	}
	if packs := files(t, repo, "objects/pack/*.pack"); len(packs) > 3 || len(repo.store.readers.idle) > 0 {
		t.Errorf("%d packs and %d readers are left", len(packs), len(repo.store.readers.idle))
	}
	_, err = repo.Stat(t.Context(), loose)
	ok(t, err)
	for _, name := range []string{"refs/heads/main", "refs/tags/v99"} {
		if id, err := repo.Ref(t.Context(), name); string(id) != tip {
			t.Errorf("%s is %s, %v", name, id, err)
		}
	}
	git.Git("rev-list", "--test-bitmap", "main")
	git.Git("fsck", "--strict")

	if !fork.NeedsRepack() {
		t.Error("a fork needs bitmaps of its own")
	}
	ok(t, fork.Repack(t.Context()))
	gittest.At(t, fork.Dir()).Git("rev-list", "--test-bitmap", "main")
	ours, err := os.Stat(large)
	ok(t, err)
	theirs, err := os.Stat(files(t, fork, "objects/pack/*.pack")[0])
	if err != nil || !os.SameFile(ours, theirs) {
		t.Errorf("the fork no longer shares the large pack: %v", err)
	}
}

func TestRepackTakesAnyRepository(t *testing.T) {
	t.Parallel()
	repo, git := newRepo(t)
	ok(t, repo.Repack(t.Context()))
	git.Git("update-ref", "refs/tags/blob", git.Object("blob", "No commit at all"))
	ok(t, repo.Repack(t.Context()))
	parent := ""
	for _, date := range []string{"99999999999 +0000", "0 +0000", "99999999999999999999999 +0000", "never"} {
		tip := git.Object("commit", "tree "+gittest.EmptyTree+"\n"+parent+"author A <a> "+date+"\ncommitter A <a> "+date+"\n\nOdd\n")
		git.Git("update-ref", "refs/heads/main", tip)
		git.Object("tree", "")
		parent = "parent " + tip + "\n"
		ok(t, repo.Repack(t.Context()))
	}
	if count := git.Git("rev-list", "--count", "main"); count != "4" {
		t.Errorf("got %s commits", count)
	}
}

func TestRepackLeavesTheFolderThatAPushHasJustMade(t *testing.T) {
	t.Parallel()
	repo, git := newRepo(t)
	git.Git("update-ref", "refs/heads/main", git.Commit("Loose"))
	folder := filepath.Join(repo.Dir(), "objects", "00")
	ok(t, os.MkdirAll(folder, 0o700))
	ok(t, repo.Repack(t.Context()))
	if left, err := os.ReadDir(folder); err != nil || len(left) > 0 {
		t.Errorf("got %v, %v", left, err)
	}
}

func TestRepackWaitsForItsTurn(t *testing.T) {
	t.Parallel()
	repo, _ := newRepo(t)
	release, err := repo.Lock(t.Context(), "repack")
	ok(t, err)
	defer release()
	if err := repo.Repack(t.Context()); !errors.Is(err, ErrRepackLocked) {
		t.Errorf("got %v", err)
	}
}

func TestAKilledRepackIsClearedAway(t *testing.T) {
	t.Parallel()
	repo, git := newRepo(t)
	addPack(git, "main", 3)
	ok(t, repo.Repack(t.Context()))
	ok(t, os.Remove(filepath.Join(repo.Dir(), "objects/info/commit-graph")))
	whole := files(t, repo, "objects/*/*")
	killed, err := repo.BeginWrite()
	ok(t, err)
	earlier := time.Now().Add(-time.Minute)
	for _, name := range []string{
		"pack/tmp_pack_x", "pack/.tmp-1-pack-a.pack", "pack/multi-pack-index.lock", "info/commit-graph.lock",
		"pack/pack-new.pack", "pack/pack-old.idx", "pack/pack-old.rev",
	} {
		path := filepath.Join(repo.Dir(), "objects", name)
		ok(t, errors.Join(os.WriteFile(path, nil, 0o600), os.Chtimes(path, earlier, earlier)))
	}
	push, err := repo.BeginWrite()
	killed.Abandon()
	ok(t, errors.Join(err, repo.Recover()))
	if len(files(t, repo, "objects/pack/pack-new.pack")) == 0 {
		t.Error("a pack that a push may be putting in place was removed")
	}
	ok(t, errors.Join(push.End(), repo.Recover()))
	if left := files(t, repo, "objects/*/*"); fmt.Sprint(left) != fmt.Sprint(whole) || !repo.NeedsRepack() {
		t.Errorf("got %v, want %v and another repack", left, whole)
	}
	ok(t, repo.Repack(t.Context()))
}

func TestPushesForksAndClonesGoOnDuringRepacks(t *testing.T) {
	t.Parallel()
	repo, git := newRepo(t)
	addPack(git, "main", 20)
	stop, repacked := make(chan struct{}), make(chan error, 1)
	go func() {
		for {
			select {
			case <-stop:
				repacked <- nil
				return
			default:
				if err := repo.Repack(t.Context()); err != nil {
					repacked <- err
					return
				}
			}
		}
	}()
	work := gittest.New(t)
	for n := range int64(12) {
		work.Git("commit", "--allow-empty", "-m", fmt.Sprint(n))
		work.Git("push", fmt.Sprintf("--receive-pack=git -c receive.unpackLimit=%d receive-pack", n%2*100+1), repo.Dir(), "main:pushed")
		fork := repo.store.Repo(2 + n)
		ok(t, fork.InitFork(t.Context(), repo, "main"))
		gittest.At(t, fork.Dir()).Git("fsck")
		work.Git("clone", "--bare", "--no-local", repo.Dir(), t.TempDir())
	}
	close(stop)
	ok(t, <-repacked)
	git.Git("fsck", "--strict")
}
