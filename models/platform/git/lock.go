package git

import (
	"context"
	"errors"
	"os"
	"syscall"
	"time"
)

// lock is a file held with flock. The kernel releases it when its holder, and every child that inherited it, has exited.
type lock struct{ file *os.File }

// tryLock locks the file at path with LOCK_SH or LOCK_EX, without waiting. If a conflicting lock is held, it returns the error taken.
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
