// Package exchange is what pages and the API do alike with a request and its answer.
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

// Unescaped returns a parameter of the route as it was meant. chi matches on the escaped path whenever the URL has one of its own.
func Unescaped(r *http.Request, param string) string {
	if unescaped, err := url.PathUnescape(param); err == nil && r.URL.RawPath != "" {
		return unescaped
	}
	return param
}

// ValidPath reports whether a request's path can name anything. It may end in the name of a file, which alone need not be UTF-8.
func ValidPath(r *http.Request, file string) bool {
	return !strings.ContainsRune(r.URL.Path, 0) && text.Storable(strings.TrimSuffix(r.URL.Path, file))
}

// Receive runs read, which takes the request's body, without keeping other requests waiting on a slow client.
func Receive(r *http.Request, read func() error) error {
	size := math.MaxInt
	if r.ContentLength >= 0 {
		size = int(r.ContentLength)
	}
	return admission.Receive(r.Context(), size, read)
}

// Unmetered returns the request for answering an error, which must not be refused for want of memory in its turn.
func Unmetered(r *http.Request) *http.Request {
	return r.WithContext(meter.With(r.Context(), nil))
}

// Recover is deferred by a handler, whose error a panic then becomes.
func Recover(err *error) {
	if cause := recover(); cause == http.ErrAbortHandler { //nolint:errorlint // it is panicked as it is
		panic(cause)
	} else if cause != nil {
		*err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
	}
}

// Explain returns what the client may be told, logs what it may not, and sets the header that says when to try again.
func Explain(w http.ResponseWriter, r *http.Request, log *slog.Logger, err error) *models.Error {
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

// CutShort ends a download that has begun. A broken connection is the only way left to say that it is not whole.
func CutShort(r *http.Request, log *slog.Logger, err error) {
	log.WarnContext(r.Context(), "download cut short", "error", err)
	panic(http.ErrAbortHandler)
}
