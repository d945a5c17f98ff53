package models

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"net"
	"strings"
	"syscall"

	"github.com/jackc/pgx/v5/pgconn"
)

// Explain returns what people may be told about err. A front end logs the
// original when the code is a ServerFault.
func Explain(err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known
	}
	switch {
	case DiskFull(err):
		return Unavailable("The server's disk is full. Nothing was changed; tell its administrator.")
	case databaseIsDown(err):
		return Unavailable("The database is unavailable. Try again in a moment.")
	case errors.Is(err, context.DeadlineExceeded):
		return Unavailable("That took too long. Try again in a moment.")
	case sqlState(err) == "22021":
		return Invalid("The text contains a NUL byte or is not valid UTF-8.")
	}
	return coded(CodeInternal, "Something went wrong on the server.")
}

// DiskFull reports whether Forge, git or the database had no room to write.
func DiskFull(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || sqlState(err) == "53100"
}

// Is reports whether err has the given code.
func Is(err error, code Code) bool { return err != nil && Explain(err).Code == code }

// IfMissing turns "no rows" into missing and leaves other errors as they are.
func IfMissing(err error, missing *Error) error {
	if errors.Is(err, sql.ErrNoRows) {
		return missing
	}
	return err
}

// Blame makes what was not found the fault of the field that names it, so that a form comes back in place of a 404.
func Blame(field string, err error) error {
	if Is(err, CodeNotFound) {
		return Invalid("%s", Explain(err).Message).On(field)
	}
	return err
}

// Violates reports whether the database refused a change because of the named constraint.
func Violates(err error, constraint string) bool {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	return ok && refusal.ConstraintName == constraint
}

func sqlState(err error) string {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		return refusal.Code
	}
	return ""
}

func databaseIsDown(err error) bool {
	var connect *pgconn.ConnectError
	var network *net.OpError
	state := sqlState(err)
	return errors.As(err, &connect) || errors.As(err, &network) ||
		errors.Is(err, driver.ErrBadConn) || errors.Is(err, pgconn.ErrConnClosed) || errors.Is(err, io.ErrUnexpectedEOF) ||
		strings.HasPrefix(state, "08") || strings.HasPrefix(state, "57P") || state == "53300"
}
