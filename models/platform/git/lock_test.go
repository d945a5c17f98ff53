package git

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
)

// childWith starts a program that holds the lock's descriptor until end is called.
func childWith(t *testing.T, held lock) (end func()) {
	t.Helper()
	child := exec.Command("cat")
	child.ExtraFiles = []*os.File{held.file}
	input, err := child.StdinPipe()
	ok(t, errors.Join(err, child.Start()))
	return func() { ok(t, errors.Join(input.Close(), child.Wait())) }
}

func TestAReleasedLockIsFreeThoughAChildHasItsDescriptor(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "lock")
	held, err := tryLock(path, syscall.LOCK_EX, errLocked)
	ok(t, err)
	defer childWith(t, held)()
	held.release()
	again, err := tryLock(path, syscall.LOCK_EX, errLocked)
	ok(t, err)
	again.release()
}

func TestAChildKeepsTheLockOfAHolderThatDied(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "lock")
	held, err := tryLock(path, syscall.LOCK_EX, errLocked)
	ok(t, err)
	end := childWith(t, held)
	ok(t, held.file.Close())
	if _, err := tryLock(path, syscall.LOCK_SH, errLocked); !errors.Is(err, errLocked) {
		t.Errorf("got %v", err)
	}
	end()
	again, err := awaitLock(t.Context(), path)
	ok(t, err)
	again.release()
}
