package migrations

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
)

// Gate is the precondition of a migration that adds a constraint: no existing row may violate it.
type Gate struct {
	Version int    // the version of the migration that this gate guards
	Counts  string // describes the violating rows, such as "users without an organization"
	Count   int64
	Reached bool // the previous migration is applied, so the rows can be counted

	lock, count, backfill string
}

// Go reports whether the gate is passed, as in "go/no-go": the migration can run with nothing to backfill.
func (g Gate) Go() bool { return g.Reached && g.Count == 0 }

// UsersWithoutHome is a FROM clause that selects, as u, the users without a valid home organization.
const UsersWithoutHome = `FROM users u WHERE NOT EXISTS (SELECT FROM org_members m JOIN orgs o ON o.id = m.org_id
	WHERE m.user_id = u.id AND m.org_id = u.organization_id AND (o.deleted_at IS NULL OR u.deleted_at IS NOT NULL))`

func gates() []Gate {
	return []Gate{{
		Version:  3,
		Counts:   "users without an organization",
		lock:     `LOCK TABLE users, orgs, org_members IN ACCESS EXCLUSIVE MODE`,
		count:    `SELECT count(*) ` + UsersWithoutHome,
		backfill: `SELECT rehome_user(id) FROM (SELECT u.id ` + UsersWithoutHome + ` ORDER BY u.id) homeless`,
	}}
}

// Check counts the violating rows of each gated migration. It changes nothing.
func Check(ctx context.Context, db *sql.DB) ([]Gate, error) {
	checked := gates()
	return checked, locked(ctx, db, func(tx *sql.Tx) error {
		all, err := status(ctx, tx)
		if err != nil {
			return err
		}
		for i := range checked {
			gate := &checked[i]
			gate.Reached = slices.ContainsFunc(all, func(m Migration) bool { return m.Version == gate.Version-1 && m.Applied() })
			if !gate.Reached {
				continue
			}
			if err := gate.recount(ctx, tx); err != nil {
				return err
			}
		}
		return nil
	})
}

// enforce backfills the violating rows, and fails if any remain. The caller's rollback then undoes the backfill.
func (g *Gate) enforce(ctx context.Context, tx *sql.Tx) error {
	if _, err := tx.ExecContext(ctx, g.lock); err != nil {
		return err
	}
	if err := g.recount(ctx, tx); err != nil || g.Count == 0 {
		return err
	}
	if _, err := tx.ExecContext(ctx, g.backfill); err != nil {
		return fmt.Errorf("backfilling %d %s: %w", g.Count, g.Counts, err)
	}
	if err := g.recount(ctx, tx); err != nil || g.Count == 0 {
		return err
	}
	return fmt.Errorf("its gate is not met: after the backfill there are still %d %s", g.Count, g.Counts)
}

func (g *Gate) recount(ctx context.Context, tx *sql.Tx) error {
	return tx.QueryRowContext(ctx, g.count).Scan(&g.Count)
}
