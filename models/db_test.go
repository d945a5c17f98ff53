package models_test

import (
	"testing"

	"pgregory.net/rapid"

	"forge/models"
	"forge/models/text"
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
		fixture.Equal(t, *fixture.Must(models.PreparedOne[string](t.Context(), f.DB, `SELECT $1::text`, want))(t), want)
	})
}

func TestLostConnectionIsUnavailable(t *testing.T) {
	_, err := fixture.New(t).DB.ExecContext(t.Context(), `SELECT pg_terminate_backend(pg_backend_pid())`)
	fixture.Refused(t, err, models.CodeUnavailable, "database is unavailable")
}
