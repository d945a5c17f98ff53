package db

import (
	"context"
	"database/sql"
	"strconv"

	"github.com/jackc/pgx/v5"
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"
)

// Prepared runs a query as a prepared statement, which PostgreSQL plans once per connection and not once per call.
// Use it only where a profile shows that planning matters; all other queries go through Bun.
//
// Placeholders, arguments and row scanning work as in Bun. The query must name its columns, since a prepared
// "SELECT *" fails once a migration adds one.
func Prepared[Row any](ctx context.Context, q Querier, query string, args ...any) ([]Row, error) {
	database, conn := q.unwrap()
	placeholders := make([]any, len(args))
	values := []any{pgx.QueryExecModeCacheStatement}
	for i, arg := range args {
		placeholders[i] = bun.Safe("$" + strconv.Itoa(i+1))
		if array, ok := arg.(*pgdialect.ArrayValue); ok {
			arg = array.Value()
		}
		values = append(values, arg)
	}
	rows, err := conn.QueryContext(ctx, database.QueryGen().FormatQuery(query, placeholders...), values...)
	if err != nil {
		return nil, err
	}
	var found []Row
	if err := database.ScanRows(ctx, rows, &found); err != nil {
		return nil, err
	}
	return found, rows.Err()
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
