package db

import (
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"net"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"forge/models"
)

// IfMissing replaces sql.ErrNoRows with the given error, and returns other errors unchanged.
func IfMissing(err error, missing *models.Error) error {
	if errors.Is(err, sql.ErrNoRows) {
		return missing
	}
	return err
}

// Violates reports whether the database refused a change because of the named constraint.
func Violates(err error, constraint string) bool {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	return ok && refusal.ConstraintName == constraint
}

// IfNameTaken turns the database's refusal of a user or organization name into an error that can be shown to the user.
func IfNameTaken(err error, field, name string) error {
	if Violates(err, "principals_pkey") {
		return models.Conflict("The name %q is taken. Choose another.", name).On(field)
	}
	return err
}

// SQLState returns the five-character code of an error from PostgreSQL, or "" for any other error.
func SQLState(err error) string {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		return refusal.Code
	}
	return ""
}

// IsDown reports whether err means that PostgreSQL cannot be reached.
func IsDown(err error) bool {
	var connect *pgconn.ConnectError
	var network *net.OpError
	state := SQLState(err)
	return errors.As(err, &connect) || errors.As(err, &network) ||
		errors.Is(err, driver.ErrBadConn) || errors.Is(err, pgconn.ErrConnClosed) || errors.Is(err, io.ErrUnexpectedEOF) ||
		strings.HasPrefix(state, "08") || strings.HasPrefix(state, "57P") || state == "53300"
}
