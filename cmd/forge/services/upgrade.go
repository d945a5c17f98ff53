package services

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
)

// An upgrade's temporary folders are named like the database's folder, with these suffixes.
const (
	draftSuffix = ".upgrade" // a data folder with the copy that is being made
	readySuffix = ".ready"   // the finished copy, about to take the database's place
)

type Upgrade struct {
	Version   int    // the major version that now runs the database
	FormerDir string // where the former database is kept
}

// UpgradePostgres copies the private database of a data folder to the newest installed version, and puts the copy
// in its place. The former database is never changed, and stays in use if the copy fails.
func UpgradePostgres(ctx context.Context, dataDir string, log *slog.Logger) (upgrade Upgrade, err error) {
	if dataDir, err = filepath.Abs(dataDir); err != nil {
		return upgrade, err
	}
	config, locks := Config{Dir: dataDir, Server: true, Log: log}, &Services{}
	defer locks.Stop()
	lock, err := locks.lock(ctx, config)
	if err != nil {
		return upgrade, err
	}
	dir := filepath.Join(dataDir, postgresFolder)
	if err := finishUpgrade(dir); err != nil {
		return upgrade, err
	}
	if _, err := os.Stat(filepath.Join(dir, versionFile)); err != nil {
		return upgrade, fmt.Errorf("%s holds no database. Give this command the server's settings and user: %w", dir, err)
	}
	former, err := programsFor(ctx, dir)
	if err != nil {
		return upgrade, err
	}
	draft := dir + draftSuffix
	defer os.RemoveAll(draft)
	if upgrade.Version, err = copyToNewest(ctx, config, lock, draft); err != nil {
		return upgrade, fmt.Errorf("%w\nThe database is still on PostgreSQL %d, unchanged", err, former.major)
	}
	upgrade.FormerDir = freeName(fmt.Sprintf("%s.%d", dir, former.major))
	if err := renameDurably(filepath.Join(draft, postgresFolder), dir+readySuffix); err != nil {
		return upgrade, err
	}
	if err := renameDurably(dir, upgrade.FormerDir); err != nil {
		return upgrade, err
	}
	return upgrade, finishUpgrade(dir)
}

// copyToNewest copies the database into a new data folder at the path draft. It returns once both PostgreSQL servers have stopped.
func copyToNewest(ctx context.Context, config Config, lock *os.File, draft string) (version int, err error) {
	if err := errors.Join(os.RemoveAll(draft), os.Mkdir(draft, 0o700)); err != nil {
		return 0, err
	}
	newest, err := programsFor(ctx, draft)
	if err != nil {
		return 0, err
	}
	from, to := &Services{}, &Services{}
	defer from.Stop()
	defer to.Stop()
	if err := from.startPostgres(ctx, config, lock); err != nil {
		return 0, err
	}
	if err := to.startPostgres(ctx, Config{Dir: draft, Log: config.Log}, lock); err != nil {
		return 0, err
	}
	// PostgreSQL's manual asks for the newer version's pg_dump.
	dump := filepath.Join(draft, "forge.dump")
	for _, step := range [][]string{
		{"pg_dump", "--format=custom", "--file", dump, "--dbname", from.DatabaseURL},
		{"pg_restore", "--single-transaction", "--dbname", to.DatabaseURL, dump},
		{"psql", "--no-psqlrc", "--command", "ANALYZE", "--dbname", to.DatabaseURL},
	} {
		output, err := exec.CommandContext(ctx, filepath.Join(newest.dir, step[0]), step[1:]...).CombinedOutput()
		if err != nil {
			return 0, fmt.Errorf("%s failed: %w: %s", step[0], err, bytes.TrimSpace(output))
		}
	}
	return newest.major, nil
}

// finishUpgrade puts a finished copy in place once the former database has been moved aside. If the former
// database is still in place, the upgrade was killed before the move, and the copy is deleted, since it would go out of date.
func finishUpgrade(dir string) error {
	if _, err := os.Lstat(dir + readySuffix); err != nil {
		return nil
	}
	if _, err := os.Lstat(dir); errors.Is(err, os.ErrNotExist) {
		return renameDurably(dir+readySuffix, dir)
	}
	return os.RemoveAll(dir + readySuffix)
}

// freeName returns path, with a number appended if path already exists.
func freeName(path string) string {
	name := path
	for number := 2; ; number++ {
		if _, err := os.Lstat(name); err != nil {
			return name
		}
		name = fmt.Sprintf("%s-%d", path, number)
	}
}
