package git

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

func TestLeftoversGoOnlyWhenTheirWriterIsDead(t *testing.T) {
	t.Parallel()
	repo, _ := newRepo(t)
	begin := func(age time.Duration, leaves ...string) *Write {
		write, err := repo.BeginWrite()
		ok(t, err)
		then := time.Now().Add(-age)
		ok(t, os.Chtimes(repo.store.markerPath(write.Name()), then, then))
		for _, name := range leaves {
			ok(t, os.MkdirAll(filepath.Join(repo.Dir(), name), 0o700))
			ok(t, os.Chtimes(filepath.Join(repo.Dir(), name), then, then.Add(time.Second)))
		}
		return write
	}
	expect := func(leftovers int, interrupted ...int64) {
		t.Helper()
		ok(t, repo.Recover())
		paths, err := repo.leftovers()
		ok(t, err)
		ids, err := repo.store.InterruptedRepos()
		if err != nil || len(paths) != leftovers || !slices.Equal(ids, interrupted) {
			t.Fatalf("leftovers %q, interrupted %v, %v", paths, ids, err)
		}
	}
	crashed := begin(2*time.Hour, "refs/heads/a/b.lock", "packed-refs.lock", "packed-refs.new", "HEAD.lock", "objects/tmp_objdir-incoming-1")
	slow := begin(time.Hour, "refs/heads/slow.lock", "objects/tmp_objdir-incoming-2")
	expect(7)

	crashed.Abandon()
	expect(2, 1)
	for write, want := range map[*Write]bool{crashed: false, slow: true} {
		if alive, err := repo.store.WriteInProgress(write.Name()); alive != want || err != nil {
			t.Errorf("Alive = %v, %v; want %v", alive, err, want)
		}
	}

	slow.Abandon()
	expect(0)
}
