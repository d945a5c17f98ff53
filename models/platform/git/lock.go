package git

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// lock is a file held with flock. The kernel releases it when its holder, and every child that inherited it, has exited.
type lock struct{ file *os.File }

// tryLock locks the file at path with LOCK_SH or LOCK_EX, without waiting. On a conflict, it returns the caller's error, taken.
func tryLock(path string, kind int, taken error) (lock, error) {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return lock{}, err
	}
	return lockFile(file, kind, taken)
}

// lockFile is tryLock for an open file, which it closes if it fails.
func lockFile(file *os.File, kind int, taken error) (lock, error) {
	err := syscall.Flock(int(file.Fd()), kind|syscall.LOCK_NB)
	if err == nil {
		return lock{file}, nil
	}
	_ = file.Close()
	if errors.Is(err, syscall.EWOULDBLOCK) {
		err = taken
	}
	return lock{}, err
}

var errLocked = errors.New("the file is locked")

// awaitLock waits for an exclusive lock on the file at path. It polls, because a blocking flock cannot be cancelled when ctx ends.
func awaitLock(ctx context.Context, path string) (lock, error) {
	const pause = 5 * time.Millisecond
	for {
		if held, err := tryLock(path, syscall.LOCK_EX, errLocked); !errors.Is(err, errLocked) {
			return held, err
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return lock{}, context.Cause(ctx)
		}
	}
}

// release unlocks explicitly before closing. Closing alone is not enough: a child that has forked but not yet
// called exec holds a copy of the descriptor.
func (l lock) release() {
	_ = syscall.Flock(int(l.file.Fd()), syscall.LOCK_UN)
	_ = l.file.Close()
}

// Lock waits for the repository's exclusive lock of that name. The lock applies across nodes, and is released if its holder dies.
func (r *Repo) Lock(ctx context.Context, name literal) (release func(), err error) {
	held, err := awaitLock(ctx, r.lockPath(name))
	return held.release, err
}

func (r *Repo) lockPath(name literal) string { return filepath.Join(r.dir, string(name)+".turn") }

// The lock files for the whole store. They use flock, so they apply across nodes and are released when their holder dies.
const (
	removalLock  = "removal.lock"
	servingLock  = "serving.lock"
	recoveryLock = "recovery.lock"
)

// ErrRemovalsBlocked reports that a backup is blocking removals. Try again later.
var ErrRemovalsBlocked = errors.New("a backup is being taken")

// ErrInUse reports a conflict between LockShared and LockExclusive.
var ErrInUse = errors.New("the repositories are in use")

// BeginRemoval takes the shared removal lock. Hold it to delete or replace any stored file that a database row may have
// referred to. It fails with ErrRemovalsBlocked during a backup. Removals do not block each other.
func (s *Store) BeginRemoval() (end func(), err error) {
	return s.tryLock(removalLock, syscall.LOCK_SH, ErrRemovalsBlocked)
}

// BlockRemovals waits for running removals and any other backup to finish, and then blocks new removals until release is called.
func (s *Store) BlockRemovals(ctx context.Context) (release func(), err error) {
	held, err := awaitLock(ctx, filepath.Join(s.dir, removalLock))
	return held.release, err
}

// LockShared marks the installation as in use, which makes LockExclusive fail. Every process that shares the installation calls it.
func (s *Store) LockShared() (release func(), err error) {
	return s.tryLock(servingLock, syscall.LOCK_SH, ErrInUse)
}

// LockExclusive takes the lock for a process that must be the only one using the installation, such as a restore.
func (s *Store) LockExclusive() (release func(), err error) {
	return s.tryLock(servingLock, syscall.LOCK_EX, ErrInUse)
}

func (s *Store) tryLock(name string, kind int, taken error) (release func(), err error) {
	held, err := tryLock(filepath.Join(s.dir, name), kind, taken)
	return held.release, err
}
