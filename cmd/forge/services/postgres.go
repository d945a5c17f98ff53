package services

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
)

const (
	postgresFolder = "postgres"
	postgresSocket = ".s.PGSQL.5432"
	databaseName   = "forge"
	databaseRole   = "forge"
)

func (s *Services) startPostgres(ctx context.Context, config Config, lock *os.File) error {
	dir := filepath.Join(config.Dir, postgresFolder)
	if err := finishUpgrade(dir); err != nil {
		return err
	}
	programs, err := programsFor(ctx, dir)
	if err != nil {
		return err
	}
	if _, err := os.Stat(filepath.Join(dir, versionFile)); errors.Is(err, os.ErrNotExist) {
		config.Log.Info("creating the private database", "folder", dir, "postgresql", programs.major)
		if err := createCluster(ctx, config, programs, lock); err != nil {
			return err
		}
	}
	cluster, err := openCluster(dir, programs, lock)
	if err != nil {
		return err
	}
	s.onStop(cluster.close)
	if err := removeStaleLocks(dir); err != nil {
		return err
	}
	sockets, err := s.shortPath(dir)
	if err != nil {
		return err
	}
	err = s.supervise(ctx, child{
		name:    "PostgreSQL",
		log:     config.Log,
		command: func() *exec.Cmd { return cluster.command("postgres", serverOptions(config.Throwaway)...) },
		ready: func(_ context.Context, started int) bool {
			pid, _, status := pidFile(dir)
			return pid == strconv.Itoa(started) && status == "ready"
		},
	})
	if err != nil {
		return err
	}
	s.DatabaseURL = postgresURL(sockets, databaseName)
	return ensureDatabase(ctx, sockets)
}

// serverOptions sets only what Forge relies on. Everything else can be tuned in postgresql.conf.
func serverOptions(throwaway bool) []string {
	options := []string{
		"--listen_addresses=", "--port=5432", "--unix_socket_directories=.", "--unix_socket_permissions=0700",
		// Statements and error details are not logged, since they contain users' text and the hashes of their secrets.
		"--log_min_error_statement=panic", "--log_error_verbosity=terse", "--log_line_prefix=",
		// JIT compilation takes far longer than any of Forge's queries runs.
		"--jit=off",
	}
	if throwaway {
		options = append(options, "--fsync=off", "--full_page_writes=off", "--wal_level=minimal", "--max_wal_senders=0",
			"--wal_init_zero=off", "--max_connections=800", "--shared_buffers=32MB")
	}
	return options
}

// pidFile returns three lines of postmaster.pid. PostgreSQL documents their order, and pg_ctl reads them too.
func pidFile(dir string) (pid, socketFolder, status string) {
	content, _ := os.ReadFile(filepath.Join(dir, "postmaster.pid"))
	lines := strings.Split(string(content), "\n")
	lines = append(lines, make([]string, 8)...)
	return lines[0], lines[4], strings.TrimSpace(lines[7])
}

// removeStaleLocks removes the lock files of a killed PostgreSQL. PostgreSQL refuses to do that itself if the old process id is in use
// again, as after a reboot. The caller holds childrenLock, so no server that Forge started can be running. A server that was started by
// hand has another socket folder, and its files are left alone.
func removeStaleLocks(dir string) error {
	if pid, socketFolder, _ := pidFile(dir); pid != "" && socketFolder != "." {
		return nil
	}
	for _, name := range []string{"postmaster.pid", postgresSocket + ".lock"} {
		if err := os.Remove(filepath.Join(dir, name)); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
	}
	return nil
}

func ensureDatabase(ctx context.Context, sockets string) error {
	conn, err := pgx.Connect(ctx, postgresURL(sockets, "postgres"))
	if err != nil {
		return fmt.Errorf("cannot reach the private PostgreSQL: %w", err)
	}
	defer conn.Close(ctx)
	var exists bool
	err = conn.QueryRow(ctx, "SELECT EXISTS (SELECT FROM pg_database WHERE datname = $1)", databaseName).Scan(&exists)
	if err == nil && !exists {
		_, err = conn.Exec(ctx, "CREATE DATABASE "+databaseName)
	}
	return err
}

func postgresURL(sockets, database string) string {
	// libpq, unlike Go, does not read "+" as a space.
	host := strings.ReplaceAll(url.QueryEscape(sockets), "+", "%20")
	return "postgres://" + databaseRole + "@/" + database + "?host=" + host + "&port=5432&sslmode=disable"
}
