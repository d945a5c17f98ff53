package git

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// Write represents a running change to a repository. Its marker is a locked file that git inherits, so the lock is held exactly
// as long as Forge or git is working. Any node can therefore distinguish a slow writer from a dead one without a timeout.
//
// Any code that makes git create lock files in a repository must hold a Write.
type Write struct {
	repo   *Repo
	name   string
	marker lock
	failed bool // git may have left lock files or temporary files behind
}

// BeginWrite creates the write's marker, and cleans up after any dead writers of the repository.
func (r *Repo) BeginWrite() (*Write, error) {
	// Lock the marker before renaming it into place, or it would briefly look dead.
	w := &Write{repo: r, name: r.markerPrefix() + rand.Text()}
	draft := filepath.Join(r.store.tempDir(), "write-"+w.name)
	var err error
	if w.marker, err = tryLock(draft, syscall.LOCK_EX, errLocked); err != nil {
		return nil, err
	}
	if err := os.Rename(draft, r.store.markerPath(w.name)); err != nil {
		w.marker.release()
		return nil, errors.Join(err, os.Remove(draft))
	}
	if err := errors.Join(r.awaitResume(), r.clearLeftovers()); err != nil {
		return nil, errors.Join(err, w.End())
	}
	return w, nil
}

// Name identifies the write to Store.WriteInProgress.
func (w *Write) Name() string { return w.name }

// End removes the marker. If git failed, the marker stays, unlocked, until its leftovers have been cleaned up.
func (w *Write) End() error {
	if w.failed {
		w.Abandon()
		return w.repo.Recover()
	}
	defer w.marker.release()
	return os.Remove(w.repo.store.markerPath(w.name))
}

// Abandon unlocks the marker without removing it, so that InterruptedRepos reports the repository.
func (w *Write) Abandon() { w.marker.release() }

// Recover cleans up the lock files and temporary files that dead writers left in the repository.
func (r *Repo) Recover() error {
	w, err := r.BeginWrite()
	if err != nil {
		return err
	}
	return w.End()
}

// HasActiveWrite reports whether a write to the repository is running on any node.
func (r *Repo) HasActiveWrite() (bool, error) {
	alive, _, err := r.store.writeMarkers(r.markerPrefix())
	return len(alive) > 0, err
}

// WriteInProgress reports whether the named write is still running on any node.
func (s *Store) WriteInProgress(write string) (bool, error) { return isLocked(s.markerPath(write)) }

// isLocked reports whether a process on any node holds an exclusive lock on the file at path.
func isLocked(path string) (bool, error) {
	mark, err := os.Open(path)
	if err != nil {
		return false, ignoreNotExist(err)
	}
	probe, err := lockFile(mark, syscall.LOCK_SH, errLocked)
	if errors.Is(err, errLocked) {
		return true, nil
	}
	if err == nil {
		probe.release()
	}
	return false, err
}

// InterruptedRepos lists the repositories in which a writer died, for Recover.
func (s *Store) InterruptedRepos() ([]int64, error) {
	_, dead, err := s.writeMarkers("")
	var ids []int64
	for _, mark := range dead {
		digits, _, _ := strings.Cut(mark.Name(), "-")
		if id, err := strconv.ParseInt(digits, 10, 64); err == nil {
			ids = append(ids, id)
		}
	}
	return ids, err
}

// ClearTemp deletes temporary files and half-deleted repositories that are over an hour old. Only a crash leaves them that long.
func (s *Store) ClearTemp() error {
	entries, err := os.ReadDir(s.tempDir())
	for _, entry := range entries {
		if info, statErr := entry.Info(); statErr == nil && time.Since(info.ModTime()) > time.Hour {
			err = errors.Join(err, os.RemoveAll(filepath.Join(s.tempDir(), entry.Name())))
		}
	}
	return err
}

func (s *Store) writeMarkers(prefix string) (alive, dead []fs.FileInfo, err error) {
	entries, err := os.ReadDir(s.writesDir())
	if err != nil {
		return nil, nil, err
	}
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), prefix) {
			continue
		}
		held, err := s.WriteInProgress(entry.Name())
		if err != nil {
			return nil, nil, err
		}
		switch info, err := entry.Info(); {
		case errors.Is(err, fs.ErrNotExist): // the write has just ended
		case err != nil:
			return nil, nil, err
		case held:
			alive = append(alive, info)
		default:
			dead = append(dead, info)
		}
	}
	return alive, dead, nil
}

func (s *Store) markerPath(write string) string { return filepath.Join(s.writesDir(), write) }
func (r *Repo) markerPrefix() string            { return strconv.FormatInt(r.id, 10) + "-" }
