package models

import (
	"context"
	"database/sql/driver"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

type connector struct{ driver.Connector }

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	opened, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return connection{opened.(*stdlib.Conn)}, nil
}

// A connection prepares the statements of a batch, and no others: Bun inlines arguments, so caching its would only churn.
type connection struct{ *stdlib.Conn }

// A batch, as the one argument of Exec, goes straight to pgx in one round trip. So database/sql still
// pools connections and guards transactions, but starts no goroutine for the rows and boxes no value.
type batch []*statement

func (c connection) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if len(args) == 1 {
		if statements, ok := args[0].Value.(batch); ok {
			err := statements.send(ctx, c.Conn.Conn())
			if pgconn.SafeToRetry(err) {
				return nil, driver.ErrBadConn
			}
			return driver.ResultNoRows, err
		}
	}
	return c.Conn.ExecContext(ctx, query, unprepared(args))
}

func (c connection) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	return c.Conn.QueryContext(ctx, query, unprepared(args))
}

// PgConn returns the connection for what only pgx offers, such as COPY.
func (c connection) PgConn() *pgconn.PgConn { return c.Conn.Conn().PgConn() }

func unprepared(args []driver.NamedValue) []driver.NamedValue {
	return slices.Concat([]driver.NamedValue{{Value: pgx.QueryExecModeSimpleProtocol}}, args)
}

func (b batch) send(ctx context.Context, conn *pgx.Conn) error {
	if len(b) == 1 {
		rows, err := conn.Query(ctx, b[0].sql, b[0].args...)
		if err != nil {
			return err
		}
		return b[0].scan(rows)
	}
	var queue pgx.Batch
	for _, s := range b {
		queue.Queue(s.sql, s.args...).Query(s.scan)
	}
	return conn.SendBatch(ctx, &queue).Close()
}
