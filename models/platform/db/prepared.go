package db

import (
	"context"
	"database/sql"

	"github.com/jackc/pgx/v5"
)

// Prepared runs a hot query, which PostgreSQL then plans once per connection
// rather than once per call. Its text is constant, with $1, $2… for the arguments.
// A Row is one value, or a struct whose fields are found as Bun finds them. NULL leaves the zero value.
func Prepared[Row any](ctx context.Context, q Querier, query string, args ...any) (found []Row, err error) {
	err = q.run(ctx, &statement{sql: query, args: args, scan: func(rows pgx.Rows) (err error) {
		found, err = scanRows[Row](ctx, q.scanner(), rows)
		return err
	}})
	if err != nil {
		return nil, err
	}
	return found, nil
}

// PreparedOne is Prepared for one row. It returns sql.ErrNoRows if there is none.
func PreparedOne[Row any](ctx context.Context, q Querier, query string, args ...any) (*Row, error) {
	found, err := Prepared[Row](ctx, q, query, args...)
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, sql.ErrNoRows
	}
	return &found[0], nil
}

// A statement is one call of Prepared.
type statement struct {
	sql  string
	args []any
	scan func(rows pgx.Rows) error
}

func (db *DB) run(ctx context.Context, s *statement) error { return db.send(ctx, []*statement{s}) }

func (db *DB) send(ctx context.Context, statements []*statement) error {
	// A read that has set itself a deadline goes alone, and so keeps it.
	if others, ok := ctx.Value(togetherKey{}).(*company); ok && others.done == ctx.Done() {
		return others.await(statements)
	}
	_, err := db.SQL().ExecContext(ctx, "", batch(statements))
	return err
}

func (tx *Tx) run(ctx context.Context, s *statement) error {
	_, err := tx.Tx.Tx.ExecContext(ctx, "", batch{s})
	return err
}
