package git

import (
	"context"
	"errors"
	"os"
	"syscall"
	"time"
)

// lock is a file under flock. The kernel drops it when its holder, and every child that inherited it, has died.
type lock struct{ file *os.File }

// tryLock takes the file at path with LOCK_SH or LOCK_EX, or fails with taken if another's lock is in the way.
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
	if _ = file.Close(); errors.Is(err, syscall.EWOULDBLOCK) {
		err = taken
	}
	return lock{}, err
}

// errLocked reports that another's lock is in the way.
var errLocked = errors.New("the file is locked")

// awaitLock waits until it has the file at path to itself. It asks again and again, since a blocking flock could not be given up when ctx ends.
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

// release frees the lock at once. Closing alone would not: any child that has been
// forked, and has not yet started its program, holds a copy of the descriptor.
func (l lock) release() {
	_ = syscall.Flock(int(l.file.Fd()), syscall.LOCK_UN)
	_ = l.file.Close()
}
