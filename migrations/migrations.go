// Package migrations holds the schema as numbered SQL files, and the runner
// that applies them: forward only, each in a transaction, under a lock.
package migrations

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

//go:embed *.sql
var files embed.FS

// lockID is the advisory lock that lets one node migrate at a time.
const lockID = 0x666f726765 // "forge"

type Migration struct {
	Version   int
	Name      string
	AppliedAt time.Time // zero while it is pending

	file string
}

func (m Migration) Applied() bool { return !m.AppliedAt.IsZero() }

// Status lists every migration, applied or not. It refuses a database that a newer program has migrated.
func Status(ctx context.Context, db *sql.DB) (all []Migration, err error) {
	err = locked(ctx, db, func(tx *sql.Tx) error {
		all, err = status(ctx, tx)
		return err
	})
	return all, err
}

// Up applies the pending migrations up to the given version, or all of them if the version is 0, and returns those it applied.
func Up(ctx context.Context, db *sql.DB, to int) ([]Migration, error) {
	var applied []Migration
	for {
		var next *Migration
		err := locked(ctx, db, func(tx *sql.Tx) (err error) {
			if next, err = nextPending(ctx, tx, to); err != nil || next == nil {
				return err
			}
			if err := apply(ctx, tx, next); err != nil {
				return fmt.Errorf("migration %d (%s) changed nothing: %w", next.Version, next.Name, err)
			}
			return nil
		})
		if err != nil || next == nil {
			return applied, err
		}
		applied = append(applied, *next)
	}
}

func nextPending(ctx context.Context, tx *sql.Tx, to int) (*Migration, error) {
	all, err := status(ctx, tx)
	if err != nil {
		return nil, err
	}
	if to != 0 && !slices.ContainsFunc(all, func(m Migration) bool { return m.Version == to }) {
		return nil, fmt.Errorf("there is no migration %d; the newest is %d", to, all[len(all)-1].Version)
	}
	for _, m := range all {
		if !m.Applied() && (to == 0 || m.Version <= to) {
			return &m, nil
		}
	}
	return nil, nil
}

func apply(ctx context.Context, tx *sql.Tx, m *Migration) error {
	for _, gate := range gates() {
		if gate.Version != m.Version {
			continue
		}
		if err := gate.enforce(ctx, tx); err != nil {
			return err
		}
	}
	statements, err := files.ReadFile(m.file)
	if err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, string(statements)); err != nil {
		return err
	}
	return tx.QueryRowContext(ctx, `INSERT INTO schema_migrations (version, name) VALUES ($1, $2) RETURNING applied_at`,
		m.Version, m.Name).Scan(&m.AppliedAt)
}

// locked runs fn in a transaction that holds the migration lock. A crash ends the transaction, and so releases the lock.
func locked(ctx context.Context, db *sql.DB, fn func(*sql.Tx) error) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if _, err := tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock($1)`, lockID); err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `CREATE TABLE IF NOT EXISTS schema_migrations (
		version int PRIMARY KEY, name text NOT NULL, applied_at timestamptz NOT NULL DEFAULT now())`); err != nil {
		return err
	}
	if err := fn(tx); err != nil {
		return err
	}
	return tx.Commit()
}

func status(ctx context.Context, tx *sql.Tx) ([]Migration, error) {
	all, err := embedded()
	if err != nil {
		return nil, err
	}
	rows, err := tx.QueryContext(ctx, `SELECT version, name, applied_at FROM schema_migrations ORDER BY version DESC`)
	if err != nil {
		return nil, err
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		var row Migration
		if err := rows.Scan(&row.Version, &row.Name, &row.AppliedAt); err != nil {
			return nil, err
		}
		i := slices.IndexFunc(all, func(m Migration) bool { return m.Version == row.Version })
		if i < 0 {
			return nil, fmt.Errorf("the database has migration %d (%s), which this program does not know: run a newer Forge", row.Version, row.Name)
		}
		all[i].AppliedAt = row.AppliedAt
	}
	return all, rows.Err()
}

// embedded lists the embedded migrations in order of version.
func embedded() ([]Migration, error) {
	entries, err := files.ReadDir(".")
	if err != nil {
		return nil, err
	}
	all := make([]Migration, len(entries))
	for i, entry := range entries {
		number, name, _ := strings.Cut(strings.TrimSuffix(entry.Name(), ".sql"), "_")
		version, err := strconv.Atoi(number)
		if err != nil || i > 0 && version <= all[i-1].Version {
			return nil, fmt.Errorf("%s does not start with a version of its own", entry.Name())
		}
		all[i] = Migration{Version: version, Name: name, file: entry.Name()}
	}
	return all, nil
}
