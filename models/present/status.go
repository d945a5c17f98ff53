// Package present holds what the front ends share: states, sentences for events and notifications, and HTTP statuses.
package present

import (
	"net/http"

	"forge/models"
)

// HTTPStatus returns the HTTP status for an error code. The Git server and the API override it where their clients expect another.
func HTTPStatus(code models.Code) int {
	return map[models.Code]int{
		models.CodeInvalid:         http.StatusUnprocessableEntity,
		models.CodeUnauthenticated: http.StatusUnauthorized,
		models.CodeForbidden:       http.StatusForbidden,
		models.CodeNotFound:        http.StatusNotFound,
		models.CodeConflict:        http.StatusConflict,
		models.CodeTooLarge:        http.StatusRequestEntityTooLarge,
		models.CodeRateLimited:     http.StatusTooManyRequests,
		models.CodeUnavailable:     http.StatusServiceUnavailable,
		models.CodeInternal:        http.StatusInternalServerError,
	}[code]
}
