package gitserver

import (
	"context"
	"errors"
	"io"
	"net/http"

	"forge/models"
	"forge/models/platform/errs"
	"forge/models/platform/logs"
	"forge/models/present"
)

// refuse answers in plain text, which git prints.
func (s *Server) refuse(w http.ResponseWriter, r *http.Request, err error) {
	explained := s.explain(w, r, err)
	if explained.Code == models.CodeUnauthenticated {
		challenge(w)
	}
	http.Error(w, explained.Message, status(explained.Code))
}

// refuseInProtocol answers a POST. Git shows the body of a failed GET, but of a POST only what comes inside the protocol.
func (s *Server) refuseInProtocol(w http.ResponseWriter, r *http.Request, command string, err error) {
	w.Header().Set("Content-Type", "application/x-"+command+"-result")
	if message := s.explain(w, r, err).Message; command == receivePack {
		_, _ = io.WriteString(w, packet("\x03"+message+"\n"))
	} else {
		_, _ = io.WriteString(w, packet("ERR "+message))
	}
}

func challenge(w http.ResponseWriter) {
	w.Header().Set("WWW-Authenticate", `Basic realm="Forge", charset="UTF-8"`)
}

// explain logs a fault of the server's, and returns what the client may be told.
func (s *Server) explain(w http.ResponseWriter, r *http.Request, err error) *models.Error {
	explained := *errs.Explain(err)
	if r.Context().Err() != nil || errors.Is(err, context.Canceled) {
		return &explained
	}
	id := w.Header().Get(logs.RequestIDHeader)
	if explained.Code.ServerFault() {
		s.core.Log.ErrorContext(r.Context(), "git request failed", "request_id", id, "path", r.URL.Path, "error", err)
	}
	if explained.Code == models.CodeInternal && id != "" {
		explained.Message += " Request id: " + id
	}
	return &explained
}

// status answers an invalid request with 400, since git sends no fields that could be at fault.
func status(code models.Code) int {
	if code == models.CodeInvalid {
		return http.StatusBadRequest
	}
	return present.HTTPStatus(code)
}
