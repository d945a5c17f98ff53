// Package exchange holds the request and response helpers that pages and the API share.
package exchange

import (
	"fmt"
	"log/slog"
	"math"
	"net/http"
	"net/url"
	"runtime/debug"
	"strconv"
	"strings"

	"forge/models"
	"forge/models/platform/admission"
	"forge/models/platform/errs"
	"forge/models/platform/logs"
	"forge/models/platform/meter"
	"forge/models/platform/text"
)

// Unescaped returns a route parameter without URL escaping. chi matches on the escaped path whenever the URL has a RawPath.
func Unescaped(r *http.Request, param string) string {
	if unescaped, err := url.PathUnescape(param); err == nil && r.URL.RawPath != "" {
		return unescaped
	}
	return param
}

// ValidPath reports whether a request's path is UTF-8 without NUL bytes. Only a trailing file name may be in another encoding.
func ValidPath(r *http.Request, file string) bool {
	return !strings.ContainsRune(r.URL.Path, 0) && text.Storable(strings.TrimSuffix(r.URL.Path, file))
}

// Receive runs a callback that reads the request's body. Admission control keeps a slow client from blocking other requests.
func Receive(r *http.Request, read func() error) error {
	size := math.MaxInt
	if r.ContentLength >= 0 {
		size = int(r.ContentLength)
	}
	return admission.ReadInput(r.Context(), size, read)
}

// Unmetered returns the request without its memory budget, so that writing an error response cannot itself be refused.
func Unmetered(r *http.Request) *http.Request {
	return r.WithContext(meter.With(r.Context(), nil))
}

// Recover turns a panic into a handler's error. Call it with defer. http.ErrAbortHandler is panicked again.
func Recover(err *error) {
	if cause := recover(); cause == http.ErrAbortHandler { //nolint:errorlint // the sentinel is panicked unwrapped
		panic(cause)
	} else if cause != nil {
		*err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
	}
}

// PublicError returns the error to show to the client. It logs server faults, and sets Retry-After if the error has a delay.
func PublicError(w http.ResponseWriter, r *http.Request, log *slog.Logger, err error) *models.Error {
	failure, id := *errs.Explain(err), w.Header().Get(logs.RequestIDHeader)
	if failure.Code.ServerFault() {
		log.ErrorContext(r.Context(), "request failed", "request_id", id, "error", err)
	}
	if failure.Code == models.CodeInternal {
		failure.Message += " If it happens again, give its administrator the request id " + id + "."
	}
	if failure.RetryAfter > 0 {
		w.Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(failure.RetryAfter.Seconds()))))
	}
	return &failure
}

// Abort aborts a response whose headers are already sent. Closing the connection is the only way to signal that it is incomplete.
func Abort(r *http.Request, log *slog.Logger, err error) {
	log.WarnContext(r.Context(), "download cut short", "error", err)
	panic(http.ErrAbortHandler)
}
