// Package models holds what every operation shares: the row types, the
// database handle with its transaction helper, the coded error and the limits.
package models

import (
	"fmt"
	"time"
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

// ServerFault reports whether the server is to blame, so that the cause belongs in the log.
func (c Code) ServerFault() bool { return c == CodeInternal || c == CodeUnavailable }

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
