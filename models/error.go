// Package models holds what every operation shares: the row types, the
// database handle with its transaction helper, the coded error and the limits.
package models

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// Code says what kind of failure an Error is. Each front end maps it once.
type Code string

// The codes. CodeInternal is that of every error that is not an *Error.
const (
	CodeInvalid         Code = "invalid"
	CodeUnauthenticated Code = "unauthenticated"
	CodeForbidden       Code = "forbidden"
	CodeNotFound        Code = "not_found"
	CodeConflict        Code = "conflict"
	CodeTooLarge        Code = "too_large"
	CodeRateLimited     Code = "rate_limited"
	CodeUnavailable     Code = "unavailable"
	CodeInternal        Code = "internal"
)

// Error is a failure that people may read: what happened and what to do next.
type Error struct {
	Code       Code
	Message    string
	Field      string        // the input at fault, if there is one
	RetryAfter time.Duration // set with CodeRateLimited
}

func (e *Error) Error() string { return e.Message }

// On names the input that caused the error.
func (e *Error) On(field string) *Error {
	e.Field = field
	return e
}

// Invalid reports input that can never be accepted.
func Invalid(format string, args ...any) *Error { return coded(CodeInvalid, format, args...) }

// Unauthenticated reports missing or wrong credentials.
func Unauthenticated(format string, args ...any) *Error {
	return coded(CodeUnauthenticated, format, args...)
}

// Forbidden reports that the actor may see the thing but not do this to it.
func Forbidden(format string, args ...any) *Error { return coded(CodeForbidden, format, args...) }

// NotFound reports a thing that does not exist, or that the actor may not see.
func NotFound(format string, args ...any) *Error { return coded(CodeNotFound, format, args...) }

// Conflict reports a request that the current state rules out.
func Conflict(format string, args ...any) *Error { return coded(CodeConflict, format, args...) }

// TooLarge reports input past a limit.
func TooLarge(format string, args ...any) *Error { return coded(CodeTooLarge, format, args...) }

// RateLimited reports too many requests, and when to try again.
func RateLimited(retryAfter time.Duration, format string, args ...any) *Error {
	err := coded(CodeRateLimited, format, args...)
	err.RetryAfter = retryAfter
	return err
}

// Unavailable reports a passing fault on the server's side.
func Unavailable(format string, args ...any) *Error { return coded(CodeUnavailable, format, args...) }

func coded(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Explain returns what people may be told about err. A front end logs the
// original when the code is CodeInternal or CodeUnavailable.
func Explain(err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known
	}
	switch {
	case errors.Is(err, syscall.ENOSPC), sqlState(err) == "53100":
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

// Is reports whether err has the given code.
func Is(err error, code Code) bool { return err != nil && Explain(err).Code == code }

// IfMissing turns "no rows" into missing and leaves other errors as they are.
func IfMissing(err error, missing *Error) error {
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
