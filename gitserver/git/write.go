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

// Write marks a change to a repository as under way. The mark is a locked file
// that git inherits, so the kernel holds it exactly as long as the daemon or git
// is at work, and every node can tell a slow writer from a dead one without a clock.
//
// Whatever makes git take locks in a repository must hold a Write.
type Write struct {
	repo   *Repo
	name   string
	mark   *os.File
	failed bool // git may have left something behind
}

// BeginWrite makes the mark, and clears away what dead writers left in the repository.
func (r *Repo) BeginWrite() (*Write, error) {
	// Locked before it gets its name, or it would look dead for a moment.
	mark, err := os.CreateTemp(r.store.tempDir(), "write-")
	if err != nil {
		return nil, err
	}
	w := &Write{repo: r, name: r.markPrefix() + rand.Text(), mark: mark}
	if err = syscall.Flock(int(mark.Fd()), syscall.LOCK_EX); err == nil {
		err = os.Rename(mark.Name(), r.store.markPath(w.name))
	}
	if err != nil {
		return nil, errors.Join(err, mark.Close(), os.Remove(mark.Name()))
	}
	if err := r.clearLeftovers(); err != nil {
		return nil, errors.Join(err, w.End())
	}
	return w, nil
}

// Name identifies the write to Store.Alive.
func (w *Write) Name() string { return w.name }

// End gives up the mark. If git failed, the mark stays as a dead one until its leftovers are gone.
func (w *Write) End() error {
	if !w.failed {
		return errors.Join(os.Remove(w.repo.store.markPath(w.name)), w.mark.Close())
	}
	return errors.Join(w.Abandon(), w.repo.Recover())
}

// Abandon leaves the mark behind as a dead one, for Interrupted to report.
func (w *Write) Abandon() error { return w.mark.Close() }

// Recover clears away what dead writers left in the repository.
func (r *Repo) Recover() error {
	w, err := r.BeginWrite()
	if err != nil {
		return err
	}
	return w.End()
}

// Writing reports whether a write to the repository is under way on any node.
func (r *Repo) Writing() (bool, error) {
	alive, _, err := r.store.marks(r.markPrefix())
	return len(alive) > 0, err
}

// Alive reports whether the named write is still under way on any node.
func (s *Store) Alive(write string) (bool, error) {
	mark, err := os.Open(s.markPath(write))
	if err != nil {
		return false, unlessAbsent(err)
	}
	defer func() { _ = mark.Close() }()
	err = syscall.Flock(int(mark.Fd()), syscall.LOCK_SH|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		return true, nil
	}
	return false, err
}

// Interrupted lists the repositories in which a writer died, for Recover.
func (s *Store) Interrupted() ([]int64, error) {
	_, dead, err := s.marks("")
	var ids []int64
	for _, mark := range dead {
		digits, _, _ := strings.Cut(mark.Name(), "-")
		if id, err := strconv.ParseInt(digits, 10, 64); err == nil {
			ids = append(ids, id)
		}
	}
	return ids, err
}

// ClearTemp removes the drafts and half-removed repositories that crashes left long ago.
func (s *Store) ClearTemp() error {
	entries, err := os.ReadDir(s.tempDir())
	for _, entry := range entries {
		if info, statErr := entry.Info(); statErr == nil && time.Since(info.ModTime()) > time.Hour {
			err = errors.Join(err, os.RemoveAll(filepath.Join(s.tempDir(), entry.Name())))
		}
	}
	return err
}

func (s *Store) marks(prefix string) (alive, dead []fs.FileInfo, err error) {
	entries, err := os.ReadDir(s.writesDir())
	if err != nil {
		return nil, nil, err
	}
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), prefix) {
			continue
		}
		held, err := s.Alive(entry.Name())
		if err != nil {
			return nil, nil, err
		}
		switch info, err := entry.Info(); {
		case errors.Is(err, fs.ErrNotExist): // it has just ended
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

func (s *Store) markPath(write string) string { return filepath.Join(s.writesDir(), write) }
func (r *Repo) markPrefix() string            { return strconv.FormatInt(r.id, 10) + "-" }
