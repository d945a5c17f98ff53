package git

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"pgregory.net/rapid"

	"forge/test/gittest"
)

func ok(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newRepo(t *testing.T) (*Repo, gittest.Repo) {
	t.Helper()
	store, err := NewStore(filepath.Join(t.TempDir(), "with [odd] name"))
	ok(t, err)
	t.Cleanup(store.Close)
	repo := store.Repo(1)
	ok(t, repo.Init(t.Context(), "main"))
	return repo, gittest.At(t, repo.Dir())
}

func TestInitMakesWhatGitTakesForABareRepository(t *testing.T) {
	t.Parallel()
	repo, git := newRepo(t)
	git.Git("update-ref", "refs/heads/kept", git.Commit("Kept"))
	if got := git.Git("rev-parse", "--is-bare-repository") + git.Git("symbolic-ref", "HEAD"); got != "truerefs/heads/main" {
		t.Errorf("got %q", got)
	}
	if repo.Init(t.Context(), "main") == nil {
		t.Error("Init replaced a repository")
	}
	if repo.SetHead(t.Context(), "a\nb") == nil {
		t.Error("SetHead took an invalid name")
	}
	ok(t, repo.SetHead(t.Context(), "kept"))
	if got := git.Git("log", "--format=%s"); got != "Kept" {
		t.Errorf("HEAD leads to %q", got)
	}
	ok(t, repo.Remove())
	ok(t, repo.Remove())
	if _, err := repo.HasBranch(t.Context(), "kept"); err == nil {
		t.Error("a removed repository passes for an empty one")
	}
	if _, err := repo.MissingObjects(t.Context(), []ID{NoID}); !errors.Is(err, os.ErrNotExist) || !strings.Contains(err.Error(), repo.Dir()) {
		t.Errorf("git in a removed repository fails with %v, which does not name its folder", err)
	}
	if drafts, _ := os.ReadDir(repo.store.tempDir()); len(drafts) > 0 {
		t.Errorf("left behind: %v", drafts)
	}
}

func TestVersionCheck(t *testing.T) {
	for output, accepted := range map[string]bool{
		"git version 2.39.5\n": true, "git version 2.50.1 (Apple Git-155)\n": true, "git version 3.0.0": true,
		"git version 2.38.9": false, "git version 1.99.0": false, "hello": false,
	} {
		if err := checkVersion(output); (err == nil) != accepted {
			t.Errorf("%q: %v", output, err)
		}
	}
}

func TestGitSeesNothingOfTheHost(t *testing.T) {
	home := t.TempDir()
	ok(t, os.WriteFile(filepath.Join(home, ".gitconfig"), []byte("[host]\nfile = 1\n"), 0o600))
	t.Setenv("HOME", home)
	t.Setenv("GIT_CONFIG_PARAMETERS", "'host.variable=1'")
	repo, _ := newRepo(t)
	settings, err := repo.command("config", "--list").output(t.Context(), nil)
	ok(t, err)
	if strings.Contains(string(settings), "host.") || !strings.Contains(string(settings), "core.fsync=committed,reference") {
		t.Errorf("git runs with:\n%s", settings)
	}
}

func TestAnOperandIsNeverAnOption(t *testing.T) {
	t.Parallel()
	repo, _ := newRepo(t)
	if _, err := repo.command("rev-list").operand("--all").output(t.Context(), nil); err == nil {
		t.Error("git ran")
	}
}

func TestChildrenEndWithTheContext(t *testing.T) {
	t.Parallel()
	repo, _ := newRepo(t)
	fifo := filepath.Join(repo.Dir(), "fifo")
	ok(t, syscall.Mkfifo(fifo, 0o600))
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() {
		_, err := repo.command("linger").set("alias.linger", `!trap "" TERM; sleep 600 >fifo 2>&1 & wait`).output(ctx, nil)
		ended <- err
	}()
	grandchild, err := os.Open(fifo)
	ok(t, err)
	defer grandchild.Close()
	cancel()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	ok(t, grandchild.SetReadDeadline(time.Now().Add(time.Minute)))
	if _, err := grandchild.Read(make([]byte, 1)); errors.Is(err, os.ErrDeadlineExceeded) {
		t.Error("a grandchild that ignores SIGTERM lives on")
	}
}

func TestRefsAgreeWithGit(t *testing.T) {
	t.Parallel()
	repo, git := newRepo(t)
	one, two := git.Commit("One"), git.Commit("Two")
	for _, name := range []string{"main", "feature/a/b", "fix#1", "100%", "naïve", "caf\xe9", "gone", "main2"} {
		git.Git("update-ref", BranchPrefix+name, one)
	}
	git.Git("tag", "-a", "-m", "Annotated", "main", one)
	git.Git("pack-refs", "--all")
	git.Git("update-ref", "refs/heads/main", two)
	git.Git("update-ref", "refs/heads/l\xe9ose/x", two)
	git.Git("update-ref", "-d", "refs/heads/gone")
	ok(t, os.WriteFile(filepath.Join(repo.Dir(), "refs/heads/next.lock"), []byte(two+"\n"), 0o600))

	for _, prefix := range []string{"refs/", BranchPrefix, TagPrefix, "refs/heads/feature/", "refs/heads/main/", "refs/notes/"} {
		refs, err := repo.Refs(t.Context(), prefix)
		ok(t, err)
		var listed strings.Builder
		for _, ref := range refs {
			fmt.Fprintln(&listed, ref.ID, ref.Name)
			if id, err := repo.Ref(t.Context(), ref.Name); err != nil || id != ref.ID {
				t.Errorf("Ref(%q) = %s, %v", ref.Name, id, err)
			}
		}
		if want := git.Git("for-each-ref", "--format=%(objectname) %(refname)", prefix); strings.TrimSpace(listed.String()) != want {
			t.Errorf("Refs(%q):\n%s\nwant:\n%s", prefix, &listed, want)
		}
	}
	for _, name := range []string{"gone", "feature", "main/x", "mai", "next.lock", "../../HEAD", "", strings.Repeat("x", 300)} {
		if exists, err := repo.HasBranch(t.Context(), name); exists || err != nil {
			t.Errorf("HasBranch(%q) = %v, %v", name, exists, err)
		}
	}
}

func TestValidRefAgreesWithGit(t *testing.T) {
	t.Parallel()
	git := gittest.At(t, t.TempDir())
	pieces := rapid.OneOf(rapid.SampledFrom([]string{"a", "é", "/", ".", "-", "@", "{", "#"}),
		rapid.SampledFrom([]string{"b", ".lock", " ", "~", "^", ":", "?", "*", "[", "\\", "\x7f", "\n", "\xff"}))
	rapid.Check(t, func(t *rapid.T) {
		name := "refs/" + strings.Join(rapid.SliceOfN(pieces, 0, 4).Draw(t, "pieces"), "")
		if want := git.Command("check-ref-format", name).Run() == nil; ValidRef(name) != want {
			t.Fatalf("ValidRef(%q) should be %v", name, want)
		}
	})
}
