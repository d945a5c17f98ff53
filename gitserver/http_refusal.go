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

// refuse sends an error as plain text, which git prints.
func (s *Server) refuse(w http.ResponseWriter, r *http.Request, err error) {
	explained := s.explain(w, r, err)
	if explained.Code == models.CodeUnauthenticated {
		challenge(w)
	}
	http.Error(w, explained.Message, status(explained.Code))
}

// refuseInProtocol sends an error in response to a POST.
// Git prints the body of a failed GET, but for a POST it prints only errors that are packets of its protocol.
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

// explain logs an error if the server is at fault, and returns the error that the client may see.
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

// status maps an error code to an HTTP status. An invalid request gets 400, since git sends no form fields.
func status(code models.Code) int {
	if code == models.CodeInvalid {
		return http.StatusBadRequest
	}
	return present.HTTPStatus(code)
}
