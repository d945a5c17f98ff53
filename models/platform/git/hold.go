package git

import (
	"context"
	"errors"
	"path/filepath"
	"syscall"
)

// The lock files for the whole store. They use flock, so they apply across nodes and are released when their holder dies.
const (
	removalLock  = "removal.lock"
	servingLock  = "serving.lock"
	recoveryLock = "recovery.lock"
)

// ErrHeld reports that a backup is blocking removals. Try again later.
var ErrHeld = errors.New("a backup is being taken")

// ErrInUse reports a conflict between LockShared and LockExclusive.
var ErrInUse = errors.New("the repositories are in use")

// BeginRemoval takes the shared lock that is required for deleting or replacing stored files that a row may have
// referred to. It fails with ErrRemovalsBlocked during a backup. Removals do not block each other.
func (s *Store) BeginRemoval() (end func(), err error) {
	return s.tryLock(removalLock, syscall.LOCK_SH, ErrHeld)
}

// Hold waits for running removals and any other backup to finish, and then blocks new removals until release.
func (s *Store) Hold(ctx context.Context) (release func(), err error) {
	held, err := awaitLock(ctx, filepath.Join(s.dir, removalLock))
	return held.release, err
}

// Share takes the lock that every process using the installation holds.
func (s *Store) Share() (release func(), err error) {
	return s.tryLock(servingLock, syscall.LOCK_SH, ErrInUse)
}

// Own takes the lock for a process that must be the only one using the installation, such as a restore.
func (s *Store) Own() (release func(), err error) {
	return s.tryLock(servingLock, syscall.LOCK_EX, ErrInUse)
}

func (s *Store) tryLock(name string, kind int, taken error) (release func(), err error) {
	held, err := tryLock(filepath.Join(s.dir, name), kind, taken)
	return held.release, err
}
