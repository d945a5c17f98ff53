package git

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"forge/test/gittest"
)

func idsIn(output string) (ids []ID) {
	for line := range strings.Lines(output) {
		ids = append(ids, ID(line[:len(NoID)]))
	}
	slices.Sort(ids)
	return ids
}

// randomRepo has a history with merges and shared files, in some packs and loose, of which only some branches are left.
func randomRepo(t *testing.T, r *rapid.T) (*Repo, gittest.Repo) {
	repo, git := newRepo(t)
	var h gittest.History
	commits := rapid.IntRange(2, 12).Draw(r, "commits")
	for n := range commits {
		var parents []int
		if n > 0 {
			parents = rapid.SliceOfNDistinct(rapid.IntRange(1, n), 0, 2, rapid.ID[int]).Draw(r, "parents")
		}
		file := gittest.File{Path: fmt.Sprint("d/", n%3), Content: strings.Repeat("A line.\n", 50) + fmt.Sprint(rapid.IntRange(0, 5).Draw(r, "content"))}
		h.Add(fmt.Sprint("b", n), fmt.Sprint(n), []gittest.File{file}, parents...)
	}
	git.Git("config", "fastimport.unpackLimit", rapid.SampledFrom([]string{"0", "1000"}).Draw(r, "unpackLimit"))
	git.Import(&h)
	git.Git("tag", "-m", "A tag", "v1", "b1")
	if rapid.Bool().Draw(r, "repack") {
		ok(t, repo.Repack(t.Context()))
	}
	git.Object("blob", "A stray file")
	var deletions strings.Builder
	for name := range strings.FieldsSeq(git.Git("for-each-ref", "--format=%(refname)")) {
		if rapid.Bool().Draw(r, "delete "+name) {
			deletions.WriteString("delete " + name + "\n")
		}
	}
	git.Input(deletions.String(), "update-ref", "--stdin")
	return repo, git
}

func TestReachingForkingAndRemovingAgreeWithGit(t *testing.T) {
	t.Parallel()
	trials := 0
	rapid.Check(t, func(r *rapid.T) {
		// Each trial starts some thirty processes.
		if trials++; trials > 15 && !t.Failed() {
			return
		}
		ctx := t.Context()
		repo, git := randomRepo(t, r)
		all, reachable := idsIn(allObjects(git)), idsIn(git.Git("rev-list", "--objects", "--all"))

		reached, err := repo.FilterReachable(ctx, append(slices.Clone(all), absentID), NoWalkLimit)
		ok(t, err)
		if got := slices.Sorted(maps.Keys(reached)); !slices.Equal(got, reachable) {
			r.Fatalf("reached %v, want %v", got, reachable)
		}

		fork := repo.store.Repo(2)
		ok(t, fork.InitFork(ctx, repo, "main"))
		if got := idsIn(allObjects(gittest.At(t, fork.Dir()))); !slices.Equal(got, reachable) {
			r.Fatalf("the fork has %v, want %v", got, reachable)
		}

		kept := rapid.SampledFrom(all).Draw(r, "kept")
		want := idsIn(git.Git("rev-list", "--objects", "--all", string(kept)))
		unreachable, err := repo.FindUnreachable(ctx)
		ok(t, err)
		defer unreachable.Close()
		ok(t, unreachable.Keep(ctx, []ID{kept}))
		ok(t, unreachable.Remove(ctx, func() error { return nil }))
		if got := idsIn(allObjects(git)); !slices.Equal(got, want) {
			r.Fatalf("%v are left, want %v", got, want)
		}
		git.Git("fsck", "--full")
		gittest.At(t, fork.Dir()).Git("fsck", "--full")
	})
}

func TestRemovalYieldsToAPushThatBringsAnObjectBack(t *testing.T) {
	t.Parallel()
	repo, git := newRepo(t)
	tip := addPack(git, "main", 3)
	git.Git("update-ref", "refs/heads/main", tip+"~1")
	unreachable, err := repo.FindUnreachable(t.Context())
	ok(t, err)
	defer unreachable.Close()
	nothing := func() error { return nil }

	push, err := repo.BeginWrite()
	git.Object("tree", "")
	ok(t, err)
	impatient, cancel := context.WithTimeout(t.Context(), 500*time.Millisecond)
	defer cancel()
	if err := unreachable.Remove(impatient, nothing); err == nil {
		t.Error("objects were removed under a push")
	}
	ok(t, push.UpdateRefs(t.Context(), Update{Ref: "refs/heads/again", New: ID(git.Commit("On top", tip))}))
	ok(t, push.End())
	if err := unreachable.Remove(t.Context(), nothing); !errors.Is(err, ErrReachableAgain) {
		t.Errorf("got %v", err)
	}
	git.Git("fsck", "--full")
}

func TestAPushThatStartsDuringARemovalFindsItDone(t *testing.T) {
	t.Parallel()
	repo, git := newRepo(t)
	tip := addPack(git, "main", 3)
	git.Git("update-ref", "refs/heads/main", tip+"~1")
	unreachable, err := repo.FindUnreachable(t.Context())
	ok(t, err)
	defer unreachable.Close()
	lacked := make(chan []ID)
	ok(t, unreachable.Remove(t.Context(), func() error {
		go func() {
			push, _ := repo.BeginWrite()
			lacking, _ := repo.MissingObjects(t.Context(), []ID{ID(tip)})
			_ = push.End()
			lacked <- lacking
		}()
		return nil
	}))
	if len(<-lacked) == 0 {
		t.Error("the push could have built on a commit that was about to go")
	}
}

func FuzzRequestFilter(f *testing.F) {
	const hidden = "abcdefabcdefabcdefabcdefabcdefabcdefabcd"
	f.Add(version2("agent=a", "have "+hidden, "shallow "+strings.ToUpper(hidden), "done"), true)
	f.Add(Packets("want "+hidden+" side-band\n")+"0009done\n", false)
	f.Add("0003"+Packets("oid "+hidden), true)
	f.Fuzz(func(t *testing.T, request string, version2 bool) {
		filter := &requestFilter{in: bufio.NewReader(strings.NewReader(request)), version2: version2,
			reached: func([]ID) (map[ID]bool, error) { return nil, nil }}
		for passed := bufio.NewReader(filter); ; {
			packet, err := readWholePacket(passed)
			if err != nil {
				return
			}
			if _, id := objectNamedBy(packet); id != "" && id != absentID {
				t.Fatalf("%q was passed on", packet)
			}
		}
	})
}

func FuzzPushedTipsAndLinks(f *testing.F) {
	f.Add(Packets("shallow x", string(NoID)+" "+string(absentID)+" refs/for/main\x00push-options") + Packets("topic=a"))
	f.Add("tree " + string(emptyTree) + "\nparent " + string(absentID) + "\nauthor A\n\nparent x")
	f.Fuzz(func(t *testing.T, input string) {
		tips, _ := readPushedTips(strings.NewReader(input))
		for _, id := range append(tips, parseLinks(strings.NewReader(input)).parents...) {
			if parsed, _ := ParseID(string(id)); parsed != id || id == "" {
				t.Fatalf("%q is no id", id)
			}
		}
	})
}
