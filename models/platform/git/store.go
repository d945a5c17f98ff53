// Package git is the only code that runs the git program or uses go-git. It stores bare repositories by id, and knows nothing of users.
package git

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// The oldest git that has everything used here, such as cat-file --batch-command and merge-tree --write-tree.
const (
	minMajor = 2
	minMinor = 39
)

// Store is the folder that holds all repositories. Several nodes may share it.
type Store struct {
	dir     string
	program string
	readers *readerPool

	reached    reachableCache
	packCaches packCaches
	flushed    flushTimes

	fsckMutex sync.Mutex
	fsckKnown []string // set by fsckChecks
}

// NewStore opens dir, creating it if need be, and checks that git is new enough.
func NewStore(dir string) (*Store, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	program, err := findProgram()
	if err != nil {
		return nil, err
	}
	store := &Store{dir: dir, program: program, readers: &readerPool{slots: make(chan struct{}, maxReaders)}}
	for _, folder := range []string{store.tempDir(), store.writesDir(), store.creatingDir()} {
		if err := MakeFolder(folder); err != nil {
			return nil, fmt.Errorf("create the repository folder: %w", err)
		}
	}
	return store, nil
}

// Close stops the pooled reader processes.
func (s *Store) Close() { s.readers.close() }

// Repo returns the repository with the given id, whether or not it exists yet.
func (s *Store) Repo(id int64) *Repo {
	shard := fmt.Sprintf("%03d", id%1000)
	return &Repo{store: s, id: id, dir: filepath.Join(s.dir, shard, strconv.FormatInt(id, 10)+".git")}
}

func (s *Store) tempDir() string   { return filepath.Join(s.dir, "tmp") }
func (s *Store) hooksDir() string  { return filepath.Join(s.dir, "hooks") }
func (s *Store) writesDir() string { return filepath.Join(s.dir, "writes") }

func findProgram() (string, error) {
	program, err := exec.LookPath("git")
	if err != nil {
		return "", fmt.Errorf("git is not on the PATH: install git %d.%d or later", minMajor, minMinor)
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	version, err := exec.CommandContext(ctx, program, "version").Output()
	if err != nil {
		return "", fmt.Errorf("run %s: %w", program, err)
	}
	return program, checkVersion(string(version))
}

func checkVersion(output string) error {
	var major, minor int
	if _, err := fmt.Sscanf(output, "git version %d.%d", &major, &minor); err != nil {
		return fmt.Errorf("cannot read git's version from %q", output)
	}
	if major < minMajor || major == minMajor && minor < minMinor {
		return fmt.Errorf("git %d.%d is too old: install git %d.%d or later", major, minor, minMajor, minMinor)
	}
	return nil
}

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
