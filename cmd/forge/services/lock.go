package services

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// The kernel drops these locks when their holders end, so none can go stale.
const (
	// serverLock is held by forge serve for as long as it runs.
	serverLock = "server.lock"
	// childrenLock is held by the process that runs the services, and by the services through an inherited descriptor. After kill -9 it
	// therefore stays locked until the last orphan has shut down.
	childrenLock = "children.lock"
	// lendingLock is held by forge serve while its services are ready for other commands.
	lendingLock = "lending.lock"
)

var errServerRunning = errors.New("a server runs the services")

// lock waits for the right to run the services, and returns the file that holds it.
func (s *Services) lock(ctx context.Context, config Config) (*os.File, error) {
	if config.Server {
		server, err := s.openLock(config.Dir, serverLock)
		if err != nil {
			return nil, err
		}
		if taken, err := tryLock(server, syscall.LOCK_EX); err != nil {
			return nil, err
		} else if !taken {
			return nil, fmt.Errorf("another forge serve is using %s. Stop it, or set FORGE_DATA_DIR to another folder", config.Dir)
		}
	}
	children, err := s.openLock(config.Dir, childrenLock)
	if err != nil {
		return nil, err
	}
	lending, err := s.openLock(config.Dir, lendingLock)
	if err != nil {
		return nil, err
	}
	notice := time.AfterFunc(5*time.Second, func() {
		config.Log.Warn("waiting for another forge command, or the PostgreSQL or Redis that it started, to leave the data folder", "folder", config.Dir)
	})
	defer notice.Stop()
	return children, poll(ctx, func() (bool, error) {
		if taken, err := tryLock(children, syscall.LOCK_EX); taken || err != nil {
			return taken, err
		}
		free, err := tryLock(lending, syscall.LOCK_SH)
		if err != nil {
			return false, err
		}
		if !free && !config.Server {
			return false, errServerRunning
		}
		return false, syscall.Flock(int(lending.Fd()), syscall.LOCK_UN)
	})
}

// lend lets other commands use the services until Stop.
func (s *Services) lend(ctx context.Context, dir string) error {
	lending, err := s.openLock(dir, lendingLock)
	if err != nil {
		return err
	}
	return poll(ctx, func() (bool, error) { return tryLock(lending, syscall.LOCK_EX) })
}

func (s *Services) openLock(dir, name string) (*os.File, error) {
	dir = filepath.Join(dir, "locks")
	var file *os.File
	err := os.MkdirAll(dir, 0o700)
	if err == nil {
		file, err = os.OpenFile(filepath.Join(dir, name), os.O_RDWR|os.O_CREATE, 0o600)
	}
	if errors.Is(err, os.ErrPermission) {
		return nil, fmt.Errorf("%w. Run forge as the user who owns the data folder", err)
	}
	if err != nil {
		return nil, err
	}
	s.onStop(func() {
		// Closing is not enough to unlock: a child may share the descriptor, if only between fork and exec.
		if name != childrenLock {
			_ = syscall.Flock(int(file.Fd()), syscall.LOCK_UN)
		}
		file.Close()
	})
	return file, nil
}

func tryLock(file *os.File, kind int) (bool, error) {
	err := syscall.Flock(int(file.Fd()), kind|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		return false, nil
	}
	if err != nil {
		return false, fmt.Errorf("cannot lock %s: %w", file.Name(), err)
	}
	return true, nil
}

// poll calls done at growing intervals, until it returns true or an error.
func poll(ctx context.Context, done func() (bool, error)) error {
	for pause := 2 * time.Millisecond; ; pause = min(pause*5/4, 100*time.Millisecond) {
		if ok, err := done(); ok || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(pause):
		}
	}
}
