package db

import (
	"context"
	"database/sql/driver"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"

	"forge/models/platform/meter"
)

// connector opens connections that charge the rows they read to the request's meter.
type connector struct{ driver.Connector }

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	opened, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return connection{opened.(*stdlib.Conn)}, nil
}

type connection struct{ *stdlib.Conn }

func (c connection) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	rows, err := c.Conn.QueryContext(ctx, query, args)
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

// PgConn returns the underlying connection, for features that only pgx offers, such as COPY.
func (c connection) PgConn() *pgconn.PgConn { return c.Conn.Conn().PgConn() }
