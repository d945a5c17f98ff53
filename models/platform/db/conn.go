package db

import (
	"context"
	"database/sql/driver"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"

	"forge/models/platform/meter"
)

type connector struct {
	driver.Connector

	// schema counts the changes of the schema that connections have run into. Those made before the last are closed.
	schema atomic.Int64
}

func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
	schema := c.schema.Load()
	opened, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return connection{opened.(*stdlib.Conn), c, schema}, nil
}

// A connection prepares the statements of a batch, and no others: Bun inlines arguments, so caching its would only churn.
type connection struct {
	*stdlib.Conn

	connector *connector
	schema    int64
}

// ResetSession runs before each reuse of a connection. It has the pool replace one whose prepared statements may be outdated.
func (c connection) ResetSession(ctx context.Context) error {
	if c.schema != c.connector.schema.Load() {
		return driver.ErrBadConn
	}
	return c.Conn.ResetSession(ctx)
}

// outdatedPlan reports whether PostgreSQL refused a prepared statement because a migration has changed the columns of its result.
func outdatedPlan(err error) bool {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	return ok && refusal.Code == "0A000" && refusal.Routine == "RevalidateCachedQuery"
}

// A batch, as the one argument of Exec, goes straight to pgx in one round trip. So database/sql still
// pools connections and guards transactions, but starts no goroutine for the rows and boxes no value.
type batch []*statement

func (c connection) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if len(args) == 1 {
		if statements, ok := args[0].Value.(batch); ok {
			return driver.ResultNoRows, c.sendBatch(ctx, statements)
		}
	}
	return c.Conn.ExecContext(ctx, query, unprepared(args))
}

// sendBatch returns driver.ErrBadConn where nothing was done, which makes database/sql try another connection.
func (c connection) sendBatch(ctx context.Context, statements batch) error {
	inTransaction := c.PgConn().TxStatus() != 'I'
	err := statements.send(ctx, c.Conn.Conn())
	if outdatedPlan(err) {
		c.connector.schema.Add(1)
	}
	if pgconn.SafeToRetry(err) || outdatedPlan(err) && !inTransaction {
		return driver.ErrBadConn
	}
	return err
}

func (c connection) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	rows, err := c.Conn.QueryContext(ctx, query, unprepared(args))
	if err != nil {
		return nil, err
	}
	return meteredRows{rows.(*stdlib.Rows), ctx}, nil
}

// meteredRows charges each row to the request that reads it.
type meteredRows struct {
	*stdlib.Rows

	ctx context.Context
}

func (r meteredRows) Next(values []driver.Value) error {
	const valueBytes = 16
	if err := r.Rows.Next(values); err != nil {
		return err
	}
	size := valueBytes * len(values)
	for _, value := range values {
		switch value := value.(type) {
		case string:
			size += len(value)
		case []byte:
			size += len(value)
		}
	}
	return meter.Charge(r.ctx, size)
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
