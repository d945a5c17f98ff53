package testdb

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"forge/cmd/forge/services"
)

// pristineName names the cached cluster. Change it when the arguments of initdb change.
const pristineName = "pristine-1"

// startCluster starts PostgreSQL on a copy of a cached empty cluster, which is much quicker than initdb.
// A durable one is made as a real installation makes its own.
func startCluster(ctx context.Context, scratch string, durable bool) (*services.Services, error) {
	pristine := pristineDir(scratch)
	if durable {
		if err := ensurePristine(ctx, pristine); err != nil { // for CopyCluster
			return nil, err
		}
		return services.Start(ctx, services.Config{Dir: filepath.Join(scratch, "db"), Postgres: true, Log: slog.New(slog.DiscardHandler)})
	}
	running, err := startCopy(ctx, pristine, filepath.Join(scratch, "db"))
	if _, outdated := errors.AsType[*services.VersionError](err); outdated {
		if err := os.RemoveAll(pristine); err != nil {
			return nil, err
		}
		return startCopy(ctx, pristine, filepath.Join(scratch, "db-new"))
	}
	return running, err
}

func pristineDir(scratch string) string {
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = scratch
	}
	return filepath.Join(cache, "forge-test", pristineName)
}

// CopyCluster makes dataDir a data folder whose private database needs no initdb.
func CopyCluster(t testing.TB, dataDir string) {
	t.Helper()
	started(t)
	if output, err := exec.CommandContext(t.Context(), "cp", "-Rp", pristineDir(Scratch(t)), dataDir).CombinedOutput(); err != nil {
		t.Fatalf("copying a cluster: %v: %s", err, output)
	}
}

func startCopy(ctx context.Context, pristine, dir string) (*services.Services, error) {
	if err := ensurePristine(ctx, pristine); err != nil {
		return nil, err
	}
	if output, err := exec.CommandContext(ctx, "cp", "-Rp", pristine, dir).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("copying %s: %w: %s", pristine, err, output)
	}
	return startIn(ctx, dir)
}

func startIn(ctx context.Context, dir string) (*services.Services, error) {
	return services.Start(ctx, services.Config{Dir: dir, Postgres: true, Throwaway: true, Log: slog.New(slog.DiscardHandler)})
}

func ensurePristine(ctx context.Context, pristine string) error {
	if _, err := os.Stat(pristine); err == nil {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(pristine), 0o700); err != nil {
		return err
	}
	dir, err := os.MkdirTemp(filepath.Dir(pristine), "new-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	running, err := startIn(ctx, dir)
	if err != nil {
		return err
	}
	running.Stop()
	// The tests of another package may have got there first.
	if err := os.Rename(dir, pristine); err != nil && !errors.Is(err, os.ErrExist) {
		return err
	}
	return nil
}

// makeScratch makes a temporary folder. If this process ends without calling
// remove, a shell removes the folder once the servers have had time to stop.
func makeScratch() (dir string, remove func(), err error) {
	if dir, err = os.MkdirTemp("", "forge-test-"); err != nil {
		return "", nil, err
	}
	// Tests that run Forge as another user must be able to pass through.
	if err := os.Chmod(dir, 0o711); err != nil {
		return "", nil, err
	}
	dismiss, err := services.AfterExit(`sleep 5; rm -rf "$1"`, dir)
	return dir, func() {
		_ = os.RemoveAll(dir)
		dismiss()
	}, err
}
