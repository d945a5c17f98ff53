package db

import (
	"strings"

	"github.com/uptrace/bun/dialect/pgdialect"
)

// dialect is Bun's, except that a NUL byte in a string fails as invalid text, as it does in a prepared query.
// Bun would cause a syntax error, which is reported as a fault of the server.
type dialect struct{ *pgdialect.Dialect }

func (d dialect) AppendString(query []byte, s string) []byte {
	if strings.Contains(s, "\x00") {
		return append(query, `E'\000'`...)
	}
	return d.Dialect.AppendString(query, s)
}
