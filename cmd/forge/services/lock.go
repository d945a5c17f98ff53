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
	// childrenLock is held by the Forge process that starts PostgreSQL and Redis, and by both of them through an inherited descriptor.
	// If Forge gets kill -9, the lock therefore stays held until both have shut down.
	childrenLock = "children.lock"
	// servicesReadyLock is held by forge serve while other commands may connect to its PostgreSQL and Redis.
	servicesReadyLock = "lending.lock"
)

var errServerRunning = errors.New("a server runs the services")

// lock waits for childrenLock, and returns the locked file. Unless config.Server is set, it returns errServerRunning
// when a running server's services can be used instead.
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
	lending, err := s.openLock(config.Dir, servicesReadyLock)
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

// shareWithCommands lets other commands use the services until Stop.
func (s *Services) shareWithCommands(ctx context.Context, dir string) error {
	lending, err := s.openLock(dir, servicesReadyLock)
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
		// Unlock explicitly: closing is not enough while a child process shares the descriptor, as any does between fork and exec.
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

// poll calls done() at growing intervals, until it returns true or an error.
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
