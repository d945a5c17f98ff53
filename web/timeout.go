package web

import (
	"io"
	"net"
	"net/http"
	"time"

	"forge/models"
	"forge/models/platform/admission"
)

// minBytesPerSecond is the lowest average rate at which a request body may arrive, after a grace period of one timeout.
const minBytesPerSecond = models.KiB

// limitRequests starts admission control for each request, and times out a client that stops sending the body or reading the response.
func limitRequests(config Config) func(http.Handler) http.Handler {
	patience := min(time.Minute, config.Services.Limits.StallTimeout())
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			address, _, _ := net.SplitHostPort(r.RemoteAddr)
			ctx, ticket := config.Services.Admission.StartRequest(r.Context(), address)
			defer ticket.Close()
			r = r.WithContext(ctx)
			control, due := http.NewResponseController(w), time.Now().Add(patience)
			if r.ContentLength != 0 {
				// Set the deadline even if no handler reads the body, because net/http then reads the body itself.
				_ = control.SetReadDeadline(due)
			}
			if !config.IsGit(r) { // the Git server sets its own deadlines
				w = timeoutWriter{w, control, patience, ticket}
				if r.ContentLength != 0 {
					r.Body = &timeoutBody{ReadCloser: r.Body, control: control, timeout: patience, due: due}
				}
			}
			next.ServeHTTP(w, r)
		})
	}
}

type timeoutWriter struct {
	http.ResponseWriter

	control *http.ResponseController
	timeout time.Duration
	ticket  *admission.Request
}

func (a timeoutWriter) Write(p []byte) (int, error) {
	a.ticket.ReleaseWorkSlot()
	_ = a.control.SetWriteDeadline(time.Now().Add(a.timeout))
	return a.ResponseWriter.Write(p)
}

func (a timeoutWriter) Unwrap() http.ResponseWriter { return a.ResponseWriter }

type timeoutBody struct {
	io.ReadCloser

	control *http.ResponseController
	timeout time.Duration
	due     time.Time // when the next byte is due at minBytesPerSecond
	ended   bool      // the body is over; a further deadline would fail net/http's background read and cancel the request
}

func (b *timeoutBody) Read(p []byte) (int, error) {
	if !b.ended {
		_ = b.control.SetReadDeadline(time.Now().Add(min(b.timeout, time.Until(b.due))))
	}
	n, err := b.ReadCloser.Read(p)
	b.due, b.ended = b.due.Add(time.Duration(n)*time.Second/minBytesPerSecond), b.ended || err != nil
	return n, err
}
