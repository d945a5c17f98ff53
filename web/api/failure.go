package api

import (
	"cmp"
	"errors"
	"net/http"
	"strconv"

	"forge/models"
	"forge/models/present"
	"forge/web/exchange"
)

// Failure is the body of every error response.
type Failure struct {
	Message string  `json:"message"`
	Errors  []Fault `json:"errors,omitzero"`
	Status  string  `json:"status"`
}

// Fault describes an invalid field.
type Fault struct {
	Field   string `json:"field,omitzero"`
	Code    string `json:"code"`
	Message string `json:"message"`
}

type statusError struct {
	error

	status int
}

func (e statusError) Unwrap() error { return e.error }

// WithStatus overrides the HTTP status of an error, for cases where GitHub's status differs from statusOf. It returns nil for nil.
func WithStatus(status int, err error) error {
	if err == nil {
		return nil
	}
	return statusError{err, status}
}

// fail sends the response for an error.
func (c *Request) fail(err error) {
	if errors.Is(err, errResponded) || c.Context().Err() != nil {
		return
	}
	c.R = exchange.Unmetered(c.R)
	failure := exchange.PublicError(c.W, c.R, c.log, err)
	status, body := statusOf(failure.Code), Failure{Message: failure.Message}
	if chosen, ok := errors.AsType[statusError](err); ok {
		status = chosen.status
	}
	switch status {
	case http.StatusUnauthorized:
		c.W.Header().Set("WWW-Authenticate", `Bearer realm="Forge"`)
	case http.StatusUnprocessableEntity:
		body.Errors = []Fault{{Field: cmp.Or(c.Route.fieldNames[failure.Field], failure.Field), Code: faultCode(failure), Message: failure.Message}}
	}
	c.W.Header().Del("Link")
	c.W.Header().Del("ETag")
	body.Status = strconv.Itoa(status)
	_ = c.respond(status, body) // strings always encode
}

// statusOf returns the HTTP status for an error code. GitHub responds with 422 to any problem with a request's content.
func statusOf(code models.Code) int {
	if code == models.CodeConflict || code == models.CodeTooLarge {
		return http.StatusUnprocessableEntity
	}
	return present.HTTPStatus(code)
}

func faultCode(failure *models.Error) string {
	switch {
	case failure.Code == models.CodeConflict && (failure.Field == "name" || failure.Field == "title"):
		return "already_exists"
	case failure.Code == models.CodeConflict || failure.Field == "":
		return "custom"
	}
	return "invalid"
}
