package git

import (
	"context"
	"errors"
	"path/filepath"
	"syscall"
)

// The locks that span the store. The kernel drops them with their holders, on any node.
const (
	removalLock  = "removal.lock"
	servingLock  = "serving.lock"
	recoveryLock = "recovery.lock"
)

// ErrHeld reports that nothing may be removed now. Try again later.
var ErrHeld = errors.New("a backup is being taken")

// ErrInUse reports that Share and Own shut each other out.
var ErrInUse = errors.New("the repositories are in use")

// BeginRemoval must surround whatever removes or replaces stored files that a row may have
// named, such as a repack. It fails with ErrHeld during a Hold. Removals do not wait for each other.
func (s *Store) BeginRemoval() (end func(), err error) {
	return s.tryLock(removalLock, syscall.LOCK_SH, ErrHeld)
}

// Hold waits for the removals under way and for any other Hold, and lets none begin until release.
func (s *Store) Hold(ctx context.Context) (release func(), err error) {
	held, err := awaitLock(ctx, filepath.Join(s.dir, removalLock))
	return held.release, err
}

// Share is held by every process that works on the installation.
func (s *Store) Share() (release func(), err error) {
	return s.tryLock(servingLock, syscall.LOCK_SH, ErrInUse)
}

// Own is held by a process that must be the only one, as a restore must.
func (s *Store) Own() (release func(), err error) {
	return s.tryLock(servingLock, syscall.LOCK_EX, ErrInUse)
}

func (s *Store) tryLock(name string, kind int, taken error) (release func(), err error) {
	held, err := tryLock(filepath.Join(s.dir, name), kind, taken)
	return held.release, err
}
