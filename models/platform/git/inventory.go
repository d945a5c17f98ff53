package git

import (
	"bufio"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

func (s *Store) Dir() string { return s.dir }

// IDs lists the ids of the repositories on disk, sorted.
func (s *Store) IDs() ([]int64, error) {
	names, err := fs.Glob(os.DirFS(s.dir), "[0-9][0-9][0-9]/*.git")
	var ids []int64
	for _, name := range names {
		id, err := strconv.ParseInt(strings.TrimSuffix(filepath.Base(name), ".git"), 10, 64)
		if err == nil && s.Repo(id).dir == filepath.Join(s.dir, name) {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids, err
}

// Room returns the bytes available on the store's disk. It fails if no file can be created there.
func (s *Store) Room() (int64, error) {
	probe, err := os.CreateTemp(s.tempDir(), "probe-")
	if err != nil {
		return 0, err
	}
	var disk syscall.Statfs_t
	err = errors.Join(probe.Close(), os.Remove(probe.Name()), syscall.Statfs(s.dir, &disk))
	return int64(disk.Bavail) * int64(disk.Bsize), err //nolint:unconvert // the types differ on macOS
}

// Head returns the branch that clones check out, or "" if HEAD names none.
func (r *Repo) Head() (string, error) {
	content, err := os.ReadFile(filepath.Join(r.dir, "HEAD"))
	if branch, ok := strings.CutPrefix(strings.TrimSpace(string(content)), "ref: "+BranchPrefix); ok {
		return branch, nil
	}
	return "", unlessAbsent(err)
}

// Lacks returns those of ids that the repository does not have.
func (r *Repo) Lacks(ctx context.Context, ids []ID) (lacking []ID, err error) {
	if len(ids) == 0 {
		return nil, nil
	}
	err = r.command("cat-file", "--batch-check", "--buffer").stream(ctx, strings.NewReader(lines(ids)), func(out *bufio.Reader) error {
		for {
			line, err := field(out, '\n')
			if err != nil {
				return err
			}
			if id, missing := strings.CutSuffix(line, " missing"); missing {
				lacking = append(lacking, ID(id))
			}
		}
	})
	return lacking, err
}
