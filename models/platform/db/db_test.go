package db_test

import (
	"context"
	"database/sql"
	"errors"
	"testing"
	"time"

	"pgregory.net/rapid"

	"forge/models"
	"forge/models/platform/db"
	"forge/models/platform/text"
	"forge/test/fixture"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// Bun inlines arguments and pgx then scans the result for placeholders of its own.
func TestTextStaysTextInAQuery(t *testing.T) {
	f := fixture.New(t)
	piece := rapid.OneOf(rapid.String().Filter(text.Storable), rapid.SampledFrom([]string{`'`, `\`, `e'`, `$1`, `?`, `--`, `/*`, "\uFFFD", `"`}))
	rapid.Check(t, func(t *rapid.T) {
		var want, inlined string
		for _, part := range rapid.SliceOf(piece).Draw(t, "pieces") {
			want += part
		}
		fixture.OK(t, f.DB.NewRaw(`SELECT ?`, want).Scan(t.Context(), &inlined))
		fixture.Equal(t, inlined, want)
		fixture.Equal(t, *fixture.Must(db.PreparedOne[string](t.Context(), f.DB, `SELECT ?0::text`, want))(t), want)
	})
}

func TestNoQueryGetsWorkers(t *testing.T) {
	fixture.Equal(t, *fixture.Must(db.PreparedOne[string](t.Context(), fixture.New(t).DB, `SHOW max_parallel_workers_per_gather`))(t), "0")
}

func TestLostConnectionIsUnavailable(t *testing.T) {
	_, err := fixture.New(t).DB.ExecContext(t.Context(), `SELECT pg_terminate_backend(pg_backend_pid())`)
	fixture.Refused(t, err, models.CodeUnavailable, "database is unavailable")
}

func TestPreparedReadsEachKindOfColumn(t *testing.T) {
	type row struct {
		Count, Sum int
		Role       models.Role
		Topics     []string `bun:",array"`
		IDs        []int64  `bun:"ids,array"`
		Hash       []byte
		At, Never  time.Time
		Author     models.Person
		Reader     *models.Person
	}
	f := fixture.New(t)
	got := fixture.Must(db.Prepared[*row](t.Context(), f.DB, `
		SELECT n AS count, 7::numeric AS sum, 'admin'::repo_role AS role, ARRAY['a,"b"', ''] AS topics, ARRAY[n::bigint] AS ids, '\x00ff'::bytea AS hash,
			to_timestamp(n) AS at, NULL::timestamptz AS never, 'ada' AS author__login, '{"Login": "bob"}'::json AS reader, 1 AS unknown
		FROM generate_series(1, ?0::int) n`, 2))(t)
	for i, each := range got {
		fixture.Equal(t, each, &row{
			Count: i + 1, Sum: 7, Role: models.RoleAdmin, Topics: []string{`a,"b"`, ""}, IDs: []int64{int64(i + 1)}, Hash: []byte{0, 0xff},
			At: time.Unix(int64(i+1), 0), Author: models.Person{Login: "ada"}, Reader: &models.Person{Login: "bob"},
		})
	}
	fixture.Equal(t, len(got), 2)
}

func TestPreparedStaysInsideItsTransaction(t *testing.T) {
	var ended *db.Tx
	fixture.OK(t, fixture.New(t).DB.InTx(t.Context(), func(ctx context.Context, tx *db.Tx) error {
		fixture.Must(tx.ExecContext(ctx, `SET LOCAL application_name = 'inside'`))(t)
		fixture.Equal(t, *fixture.Must(db.PreparedOne[string](ctx, tx, `SHOW application_name`))(t), "inside")
		ended = tx
		return nil
	}))
	if _, err := db.Prepared[int](t.Context(), ended, `SELECT 1`); !errors.Is(err, sql.ErrTxDone) {
		t.Errorf("after the commit: %v", err)
	}
}

func TestANULByteIsInvalidInputInEveryKindOfQuery(t *testing.T) {
	f := fixture.New(t)
	var found string
	fixture.Refused(t, f.DB.NewRaw(`SELECT ?`, "a\x00b").Scan(t.Context(), &found), models.CodeInvalid, "NUL byte")
	fixture.Refused(t, fixture.Err(f.DB.NewSelect().Table("users").Where("login = ?", "\x00").Exists(t.Context())), models.CodeInvalid, "NUL byte")
	fixture.Refused(t, fixture.Err(db.Prepared[string](t.Context(), f.DB, `SELECT ?0::text`, "a\x00b")), models.CodeInvalid, "NUL byte")
}
