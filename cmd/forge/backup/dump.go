package backup

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/migrations"
	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/db"
)

// chunkBytes is the approximate size of each tar entry of a table. Tables are split because tar needs a size before the content.
const chunkBytes = 4 * models.MiB

// copySettings make COPY's text format the same on every server, and turn off the timeouts.
const copySettings = `SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres; SET LOCAL extra_float_digits = 3;
	SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0;`

// A session is a transaction that can also COPY.
type session struct {
	bun.Tx

	conn bun.Conn
}

func inSession(ctx context.Context, database *db.DB, options *sql.TxOptions, fn func(session) error) error {
	conn, err := database.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	return conn.RunInTx(ctx, options, func(ctx context.Context, tx bun.Tx) error {
		if _, err := tx.ExecContext(ctx, copySettings); err != nil {
			return err
		}
		return fn(session{tx, conn})
	})
}

func (s session) copy(run func(*pgconn.PgConn) (pgconn.CommandTag, error)) error {
	return s.conn.Raw(func(driver any) error {
		_, err := run(driver.(interface{ PgConn() *pgconn.PgConn }).PgConn())
		return err
	})
}

func quoted(names ...string) string {
	return strings.Join(collect.Map(names, func(name string) string { return pgx.Identifier{name}.Sanitize() }), ", ")
}

// ownTables returns the stored columns of each of Forge's tables that exists in the database.
func ownTables(ctx context.Context, database bun.IDB) (map[string][]string, error) {
	declared, err := migrations.Declared("TABLE")
	if err != nil {
		return nil, err
	}
	var columns []struct{ Relation, Name string }
	err = database.NewRaw(`SELECT relation, attname AS name FROM unnest(?::text[]) relation JOIN pg_attribute ON attrelid = to_regclass(relation)
		WHERE attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum`, pgdialect.Array(declared)).Scan(ctx, &columns)
	tables := map[string][]string{}
	for _, column := range columns {
		tables[column.Relation] = append(tables[column.Relation], column.Name)
	}
	return tables, err
}

// copyDatabase copies all rows in one transaction, which ends before the files are copied because its snapshot blocks vacuuming.
func (r *run) copyDatabase(ctx context.Context) error {
	// Status refuses a newer schema, which may have tables that this program does not know.
	all, err := migrations.Status(ctx, r.DB.SQL())
	if err != nil {
		return err
	}
	if !all[0].Applied() {
		return errors.New("the database holds no installation of Forge. Give this command the server's settings")
	}
	manifest := &r.contents.Manifest
	for _, m := range all {
		if m.Applied() {
			manifest.Schema = m.Version
		}
	}
	if manifest.Tables, err = ownTables(ctx, r.DB); err != nil {
		return err
	}
	tables := slices.Sorted(maps.Keys(manifest.Tables))
	return inSession(ctx, r.DB, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}, func(s session) (err error) {
		if err := s.takeSnapshot(ctx, manifest, tables); err != nil {
			return err
		}
		// A schema without this table is older than any release's, and has no repositories.
		if manifest.Tables["pull_requests"] != nil {
			if r.snapshot, err = readSnapshot(ctx, s.Tx, manifest.TakenAt); err != nil {
				return err
			}
		}
		err = r.writeHeader()
		for i := 0; err == nil && i < len(tables); i++ {
			err = r.copyTable(ctx, s, tables[i])
		}
		return err
	})
}

// takeSnapshot locks the tables against migrations, and records the snapshot's time and the sequences' values in the manifest.
func (s session) takeSnapshot(ctx context.Context, manifest *Manifest, tables []string) error {
	if _, err := s.ExecContext(ctx, `LOCK TABLE `+quoted(tables...)+` IN ACCESS SHARE MODE`); err != nil {
		return err
	}
	var schema int
	if err := s.NewRaw(`SELECT max(version), statement_timestamp() FROM schema_migrations`).Scan(ctx, &schema, &manifest.TakenAt); err != nil {
		return err
	}
	if schema != manifest.Schema {
		return errors.New("the database is being migrated. Take the backup when that is done")
	}
	declared, err := migrations.Declared("SEQUENCE")
	if err != nil {
		return err
	}
	var sequences []struct {
		Name  string
		Value int64
	}
	err = s.NewRaw(`SELECT sequencename AS name, last_value AS value FROM pg_sequences WHERE last_value IS NOT NULL
		AND schemaname = current_schema AND to_regclass(quote_ident(sequencename)) IN (SELECT to_regclass(unnest(?::text[]))
			UNION SELECT objid FROM pg_depend WHERE classid = 'pg_class'::regclass AND refobjid = ANY (?::regclass[]))`,
		pgdialect.Array(declared), pgdialect.Array(tables)).Scan(ctx, &sequences)
	manifest.TakenAt, manifest.Sequences = manifest.TakenAt.UTC(), map[string]int64{}
	for _, sequence := range sequences {
		manifest.Sequences[sequence.Name] = sequence.Value
	}
	return err
}

func (r *run) copyTable(ctx context.Context, s session, table string) error {
	rows := &chunker{out: r.out, table: table}
	err := s.copy(func(conn *pgconn.PgConn) (pgconn.CommandTag, error) {
		return conn.CopyTo(ctx, rows, fmt.Sprintf(`COPY %s (%s) TO STDOUT`, quoted(table), quoted(r.contents.Tables[table]...)))
	})
	if err != nil {
		return err
	}
	return rows.flush()
}

// A chunker splits a table into tar entries. PostgreSQL sends one row per write, so each entry ends at the end of a row.
type chunker struct {
	out    *writer
	table  string
	rows   bytes.Buffer
	chunks int
}

func (c *chunker) Write(row []byte) (int, error) {
	c.rows.Write(row)
	if c.rows.Len() < chunkBytes {
		return len(row), nil
	}
	return len(row), c.flush()
}

func (c *chunker) flush() error {
	if c.rows.Len() == 0 {
		return nil
	}
	c.chunks++
	return c.out.file(fmt.Sprintf("%s/%s/%06d.copy", databasePart, c.table, c.chunks), int64(c.rows.Len()), &c.rows)
}
