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

// A repository's folder is made before its row commits. From then until the commit, a file under
// creating/ marks the folder as unconfirmed. Only a marked folder may be removed for lack of a row:
// any other may be the last copy of a repository that the database has lost.

func (s *Store) creatingDir() string { return filepath.Join(s.dir, "creating") }

func (r *Repo) creationMark() string {
	return filepath.Join(r.store.creatingDir(), strconv.FormatInt(r.id, 10))
}

// Vacant reports whether the id has neither a folder nor a mark.
func (r *Repo) Vacant() (bool, error) {
	for _, name := range []string{r.creationMark(), r.dir} {
		if _, err := os.Lstat(name); !errors.Is(err, fs.ErrNotExist) {
			return false, err
		}
	}
	return true, nil
}

// CreateUnconfirmed marks a vacant id, and has create make its folder. If that fails, neither stays.
func (r *Repo) CreateUnconfirmed(create func() error) error {
	// The mark is locked before it gets its name, so that nobody takes it for abandoned.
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
	if err := os.Link(draft, r.creationMark()); err != nil {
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

// Unconfirmed reports whether the folder is marked.
func (r *Repo) Unconfirmed() bool {
	_, err := os.Lstat(r.creationMark())
	return err == nil
}

// Confirm removes the mark, if there is one, of a folder whose row has committed.
func (r *Repo) Confirm() error {
	if err := os.Remove(r.creationMark()); err != nil {
		return unlessAbsent(err)
	}
	return Flush(r.store.creatingDir())
}

// Discard removes a marked folder whose row will never commit, and then its mark. It leaves any other folder alone.
func (r *Repo) Discard() error {
	if !r.Unconfirmed() {
		return nil
	}
	if err := r.Remove(); err != nil {
		return err
	}
	return r.Confirm()
}

// Unconfirmed lists the marked ids, except for those whose folders are being filled right now, on any node.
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
		filling, err := isLocked(s.Repo(id).creationMark())
		if err != nil {
			return nil, err
		}
		if !filling {
			ids = append(ids, id)
		}
	}
	return ids, nil
}
