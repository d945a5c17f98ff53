package gitserver

import (
	"context"
	"errors"
	"net/http"

	"forge/models"
)

// refuse answers in plain text, which git prints.
func (s *Server) refuse(w http.ResponseWriter, r *http.Request, err error) {
	explained := s.explain(w, r, err)
	if explained.Code == models.CodeUnauthenticated {
		challenge(w)
	}
	http.Error(w, explained.Message, status(explained.Code))
}

func challenge(w http.ResponseWriter) {
	w.Header().Set("WWW-Authenticate", `Basic realm="Forge", charset="UTF-8"`)
}

// explain logs a fault of the server's, and returns what the client may be told.
func (s *Server) explain(w http.ResponseWriter, r *http.Request, err error) *models.Error {
	explained := *models.Explain(err)
	if r.Context().Err() != nil || errors.Is(err, context.Canceled) {
		return &explained
	}
	id := w.Header().Get("X-Request-Id")
	if explained.Code == models.CodeInternal || explained.Code == models.CodeUnavailable {
		s.core.Log.ErrorContext(r.Context(), "git request failed", "request_id", id, "path", r.URL.Path, "error", err)
	}
	if explained.Code == models.CodeInternal && id != "" {
		explained.Message += " Request id: " + id
	}
	return &explained
}

func status(code models.Code) int {
	return map[models.Code]int{
		models.CodeInvalid:         http.StatusBadRequest,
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
