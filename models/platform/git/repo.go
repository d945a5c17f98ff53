package git

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// bareConfig is every repository's config file. All other settings are passed on the command line, so they never need a migration.
const bareConfig = "[core]\n\trepositoryformatversion = 0\n\tfilemode = true\n\tbare = true\n"

// Repo is one bare repository. It is safe for concurrent use.
type Repo struct {
	store     *Store
	id        int64
	dir       string
	alternate string // the folder of another repository whose objects are also readable, or ""
	admit     Admit  // nil if there is no concurrency limit

	visibleOnly bool // see VisibleRefsOnly
}

func (r *Repo) Dir() string { return r.dir }

// WithAlternates returns a view of the repository that can also read another repository's objects. The view must not be written to.
func (r *Repo) WithAlternates(other *Repo) *Repo {
	both := *r
	both.alternate = other.dir
	return &both
}

// Init creates the repository atomically, and fails if it exists. It writes the files itself, which is much faster than git init.
func (r *Repo) Init(ctx context.Context, defaultBranch string) error {
	return r.create(ctx, defaultBranch, func(string) error { return nil })
}

// create builds the repository in a temporary folder, calls fill to add content, and then renames the folder into place.
func (r *Repo) create(ctx context.Context, defaultBranch string, fill func(draft string) error) error {
	head, err := headFile(defaultBranch)
	if err = errors.Join(err, ctx.Err()); err != nil {
		return err
	}
	draft, err := os.MkdirTemp(r.store.tempDir(), "new-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(draft) }()
	for _, folder := range []string{"objects/pack", "refs/heads"} {
		if err := os.MkdirAll(filepath.Join(draft, folder), 0o700); err != nil {
			return err
		}
	}
	shard := filepath.Dir(r.dir)
	if err := errors.Join(
		os.WriteFile(filepath.Join(draft, "HEAD"), []byte(head), 0o600),
		os.WriteFile(filepath.Join(draft, "config"), []byte(bareConfig), 0o600),
		os.MkdirAll(shard, 0o700),
		fill(draft),
	); err != nil {
		return err
	}
	if err := Flush(filepath.Join(draft, "HEAD"), filepath.Join(draft, "config")); err != nil {
		return err
	}
	if err := flushTree(draft); err != nil {
		return err
	}
	if err := os.Rename(draft, r.dir); err != nil {
		return fmt.Errorf("create repository %d: %w", r.id, err)
	}
	return Flush(shard, r.store.dir)
}

// Remove deletes the repository. Removing one that does not exist changes nothing.
func (r *Repo) Remove() error {
	r.store.readers.evict(r.dir)
	// Rename first, so that a crash cannot leave a half-deleted repository under its id. A rename needs no free space.
	trash := filepath.Join(r.store.tempDir(), fmt.Sprintf("old-%d-%d", r.id, time.Now().UnixNano()))
	if err := os.Rename(r.dir, trash); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return errors.Join(ignoreNotExist(Flush(filepath.Dir(r.dir))), os.RemoveAll(trash))
}

// Empty reports whether the repository has no refs, or does not exist.
func (r *Repo) Empty(ctx context.Context) (bool, error) {
	refs, err := r.Refs(ctx, "refs/")
	if errors.Is(err, fs.ErrNotExist) {
		return true, nil
	}
	return err == nil && len(refs) == 0, err
}

// SetHead names the branch that clones check out. The branch need not exist yet.
func (r *Repo) SetHead(ctx context.Context, branch string) error {
	head, err := headFile(branch)
	if err = errors.Join(err, ctx.Err()); err != nil {
		return err
	}
	return r.store.replaceFile(filepath.Join(r.dir, "HEAD"), head, 0o600)
}

func headFile(branch string) (string, error) {
	if !ValidRef(BranchPrefix + branch) {
		return "", fmt.Errorf("%q is not a valid branch name", branch)
	}
	return "ref: " + BranchPrefix + branch + "\n", nil
}

// replaceFile writes a file atomically and durably: readers see either the old content or the new.
func (s *Store) replaceFile(path, content string, mode fs.FileMode) error {
	draft, err := os.CreateTemp(s.tempDir(), "file-")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(draft.Name()) }()
	_, err = draft.WriteString(content)
	if err := errors.Join(err, draft.Chmod(mode), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	return Flush(filepath.Dir(path))
}

// Head returns the branch that clones check out, or "" if HEAD names none.
func (r *Repo) Head() (string, error) {
	content, err := os.ReadFile(filepath.Join(r.dir, "HEAD"))
	if branch, ok := strings.CutPrefix(strings.TrimSpace(string(content)), "ref: "+BranchPrefix); ok {
		return branch, nil
	}
	return "", ignoreNotExist(err)
}

// newScratchRepo creates an empty temporary repository in parent, or in the system's temporary folder if parent is
// "". The caller deletes it.
func (s *Store) newScratchRepo(parent, prefix string) (*Repo, error) {
	dir, err := os.MkdirTemp(parent, prefix)
	if err != nil {
		return nil, err
	}
	err = errors.Join(
		os.Mkdir(filepath.Join(dir, "objects"), 0o700),
		os.Mkdir(filepath.Join(dir, "refs"), 0o700),
		os.WriteFile(filepath.Join(dir, "HEAD"), []byte("ref: "+BranchPrefix+"main\n"), 0o600),
	)
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	return &Repo{store: s, dir: dir}, nil
}
