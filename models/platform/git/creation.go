package git

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
)

// A repository's folder is created before its database row commits. Until the commit, a marker file under
// creating/ flags the folder as unconfirmed. Only an unconfirmed folder may be deleted for having no row: any
// other folder may be the last copy of a repository that the database has lost.

func (s *Store) creatingDir() string { return filepath.Join(s.dir, "creating") }

func (r *Repo) creationMarker() string {
	return filepath.Join(r.store.creatingDir(), strconv.FormatInt(r.id, 10))
}

// IsUnused reports whether the repository's id has neither a folder nor a creation marker.
func (r *Repo) IsUnused() (bool, error) {
	for _, name := range []string{r.creationMarker(), r.dir} {
		if _, err := os.Lstat(name); !errors.Is(err, fs.ErrNotExist) {
			return false, err
		}
	}
	return true, nil
}

// CreateUnconfirmed writes the creation marker for an unused id, and calls create to make the folder.
// If create fails, the folder and the marker are removed.
func (r *Repo) CreateUnconfirmed(create func() error) error {
	// Lock the marker before linking it into place, so that it never looks abandoned.
	draft := filepath.Join(r.store.tempDir(), "creating-"+rand.Text())
	mark, err := tryLock(draft, syscall.LOCK_EX, errLocked)
	if err != nil {
		return err
	}
	defer mark.release()
	defer func() { _ = os.Remove(draft) }()
	if _, err := os.Lstat(r.dir); !errors.Is(err, fs.ErrNotExist) {
		return errors.Join(err, &fs.PathError{Op: "create", Path: r.dir, Err: fs.ErrExist})
	}
	if err := os.Link(draft, r.creationMarker()); err != nil {
		return err
	}
	if err = Flush(r.store.creatingDir()); err == nil {
		err = create()
	}
	if err != nil {
		return errors.Join(err, r.Discard())
	}
	return nil
}

// Unconfirmed reports whether the repository has a creation marker.
func (r *Repo) Unconfirmed() bool {
	_, err := os.Lstat(r.creationMarker())
	return err == nil
}

// Confirm removes the creation marker, if there is one. Call it after the repository's row has committed.
func (r *Repo) Confirm() error {
	if err := os.Remove(r.creationMarker()); err != nil {
		return ignoreNotExist(err)
	}
	return Flush(r.store.creatingDir())
}

// Discard deletes an unconfirmed folder whose row will never commit, and then its marker. It does nothing to a confirmed folder.
func (r *Repo) Discard() error {
	if !r.Unconfirmed() {
		return nil
	}
	if err := r.Remove(); err != nil {
		return err
	}
	return r.Confirm()
}

// Unconfirmed lists the ids that have a creation marker, except those whose folder some node is still creating.
func (s *Store) Unconfirmed() (ids []int64, err error) {
	entries, err := os.ReadDir(s.creatingDir())
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		id, err := strconv.ParseInt(entry.Name(), 10, 64)
		if err != nil {
			continue
		}
		filling, err := isLocked(s.Repo(id).creationMarker())
		if err != nil {
			return nil, err
		}
		if !filling {
			ids = append(ids, id)
		}
	}
	return ids, nil
}
