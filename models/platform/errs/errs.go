// Package errs converts any error into a models.Error, which is safe to show to users.
package errs

import (
	"context"
	"errors"
	"syscall"

	"forge/models"
	"forge/models/platform/db"
)

// Explain returns the user-facing form of err. Front ends log the original error if the code is a ServerFault.
func Explain(err error) *models.Error {
	if known, ok := errors.AsType[*models.Error](err); ok {
		return known
	}
	switch {
	case DiskFull(err):
		return models.Unavailable("The server's disk is full. Nothing was changed; tell its administrator.")
	case db.IsDown(err):
		return models.Unavailable("The database is unavailable. Try again in a moment.")
	case errors.Is(err, context.DeadlineExceeded):
		return models.Unavailable("That took too long. Try again in a moment.")
	case db.SQLState(err) == "22021":
		return models.Invalid("The text contains a NUL byte or is not valid UTF-8.")
	}
	return &models.Error{Code: models.CodeInternal, Message: "Something went wrong on the server."}
}

// DiskFull reports whether err means that Forge, git or the database ran out of disk space.
func DiskFull(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || db.SQLState(err) == "53100"
}

func Is(err error, code models.Code) bool { return err != nil && Explain(err).Code == code }

// AsFieldError turns a not-found error into a validation error on field, so that the user gets the form back instead of a 404.
func AsFieldError(field string, err error) error {
	if Is(err, models.CodeNotFound) {
		return models.Invalid("%s", Explain(err).Message).On(field)
	}
	return err
}
