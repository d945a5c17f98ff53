// Package models holds what every operation shares: the row types, the coded error, the limits and the rules for names.
package models

import (
	"fmt"
	"time"
)

// Code classifies an Error. Each front end maps it to its own status in one place.
type Code string

// The error codes. Any error that is not an *Error has CodeInternal.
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

// ServerFault reports whether the error is the server's fault, in which case its cause should be logged.
func (c Code) ServerFault() bool { return c == CodeInternal || c == CodeUnavailable }

// Error is a failure whose message is safe to show to users. The message says what happened and what to do next.
type Error struct {
	Code       Code
	Message    string
	Field      string        // the input field that caused the error, if any
	RetryAfter time.Duration // set with CodeRateLimited
}

func (e *Error) Error() string { return e.Message }

// On sets the input field that caused the error, and returns e.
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

// Forbidden reports that the actor can see the resource but may not perform this action on it.
func Forbidden(format string, args ...any) *Error { return coded(CodeForbidden, format, args...) }

// NotFound reports a resource that does not exist, or that the actor may not see.
func NotFound(format string, args ...any) *Error { return coded(CodeNotFound, format, args...) }

// Conflict reports a request that is not possible in the resource's current state.
func Conflict(format string, args ...any) *Error { return coded(CodeConflict, format, args...) }

// TooLarge reports input that exceeds a limit.
func TooLarge(format string, args ...any) *Error { return coded(CodeTooLarge, format, args...) }

// RateLimited reports too many requests, and when to try again.
func RateLimited(retryAfter time.Duration, format string, args ...any) *Error {
	err := coded(CodeRateLimited, format, args...)
	err.RetryAfter = retryAfter
	return err
}

// Unavailable reports a temporary failure on the server.
func Unavailable(format string, args ...any) *Error { return coded(CodeUnavailable, format, args...) }

func coded(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}
