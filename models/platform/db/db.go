// Package db connects Bun to PostgreSQL, and runs transactions.
package db

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models/platform/meter"
)

const (
	maxConnections = 24
	txAttempts     = 3

	deadlockDetected = "40P01"
)

// sessionSettings are applied to each new connection.
//
// JIT and parallel workers are off: starting them takes longer than Forge's queries run, and when workers are available
// the planner may sort a whole table instead of reading one page of an index.
//
// The TCP settings make PostgreSQL drop an unreachable node's connections, and so its locks, after a minute instead of two hours.
const sessionSettings = `SET jit = off; SET max_parallel_workers_per_gather = 0;
	SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3; SET tcp_user_timeout = 60000`

// DB is the connection pool, wrapped by Bun.
type DB struct{ *bun.DB }

// Tx is a transaction. Code inside a transaction must send all its queries through it:
// asking the pool for a second connection deadlocks when the pool is exhausted.
type Tx struct {
	bun.Tx

	db           *DB
	beforeCommit []func(context.Context) error
	afterCommit  []func()
}

// Querier is a *DB or a *Tx.
type Querier interface {
	bun.IDB
	// unwrap returns the Bun handle and the underlying database/sql pool or transaction.
	unwrap() (*bun.DB, bun.IConn)
}

// Open connects to PostgreSQL.
func Open(ctx context.Context, url string) (*DB, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, err
	}
	// Bun writes arguments into the text of its queries, so preparing them would only churn the statement cache.
	config.DefaultQueryExecMode = pgx.QueryExecModeSimpleProtocol
	config.RuntimeParams["client_encoding"] = "UTF8"
	config.RuntimeParams["standard_conforming_strings"] = "on"
	config.RuntimeParams["timezone"] = "UTC"
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 5 * time.Second
	}
	pool := sql.OpenDB(connector{Connector: stdlib.GetConnector(*config, stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, sessionSettings)
		return err
	}))})
	pool.SetMaxOpenConns(maxConnections)
	pool.SetMaxIdleConns(maxConnections)
	pool.SetConnMaxIdleTime(5 * time.Minute)
	if err := pool.PingContext(ctx); err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	// Unknown columns are ignored, so that a running node keeps working after a newer node's migration adds one.
	return &DB{bun.NewDB(pool, dialect{pgdialect.New()}, bun.WithDiscardUnknownColumns())}, nil
}

// SQL returns the underlying database/sql pool.
func (db *DB) SQL() *sql.DB { return db.DB.DB }

// InTx runs fn in a transaction, and commits it unless fn fails.
// If PostgreSQL aborts the transaction to break a deadlock, fn runs again.
func (db *DB) InTx(ctx context.Context, fn func(ctx context.Context, tx *Tx) error) error {
	requestMeter := meter.From(ctx)
	ctx = meter.With(ctx, nil) // turn metering off: a charge can wait for memory, and a transaction holds locks
	for attempt := 1; ; attempt++ {
		tx := &Tx{db: db}
		err := db.RunInTx(ctx, nil, func(ctx context.Context, inner bun.Tx) error {
			tx.Tx = inner
			if err := fn(ctx, tx); err != nil {
				return err
			}
			for _, before := range tx.beforeCommit {
				if err := before(ctx); err != nil {
					return err
				}
			}
			return nil
		})
		if SQLState(err) == deadlockDetected && attempt < txAttempts {
			continue
		}
		if err != nil {
			return err
		}
		if requestMeter != nil {
			requestMeter.Committed()
		}
		for _, after := range tx.afterCommit {
			after()
		}
		return nil
	}
}

// BeforeCommit runs fn at the end of the transaction, after any function registered earlier. An error rolls the transaction back.
func (tx *Tx) BeforeCommit(fn func(context.Context) error) {
	tx.beforeCommit = append(tx.beforeCommit, fn)
}

// AfterCommit runs fn once the transaction has committed. A crash may skip it,
// so use it only for work that may be lost, such as waking a worker.
func (tx *Tx) AfterCommit(fn func()) { tx.afterCommit = append(tx.afterCommit, fn) }

// Changed reports whether a statement touched any row. It takes the results of Exec.
func Changed(result sql.Result, err error) (bool, error) {
	if err != nil {
		return false, err
	}
	count, err := result.RowsAffected()
	return count > 0, err
}

func (db *DB) unwrap() (*bun.DB, bun.IConn) { return db.DB, db.SQL() }
func (tx *Tx) unwrap() (*bun.DB, bun.IConn) { return tx.db.DB, tx.Tx.Tx }
