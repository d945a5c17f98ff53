package web

import (
	"io"
	"net"
	"net/http"
	"time"

	"forge/models"
	"forge/models/platform/admission"
)

// slowestBytes is the least that a request's body must bring each second, on average, once the patience is used up.
const slowestBytes = models.KiB

// pace gives each request its ticket for admission, and lets go of a client that stops sending, or stops taking the answer.
func pace(config Config) func(http.Handler) http.Handler {
	patience := min(time.Minute, config.Services.Limits.Stall())
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			address, _, _ := net.SplitHostPort(r.RemoteAddr)
			ctx, ticket := config.Services.Admission.NewTicket(r.Context(), address)
			defer ticket.Close()
			r = r.WithContext(ctx)
			control, due := http.NewResponseController(w), time.Now().Add(patience)
			if r.ContentLength != 0 {
				// Also where no handler reads the body, since net/http then does.
				_ = control.SetReadDeadline(due)
			}
			if !config.IsGit(r) { // which sets its own deadlines
				w = pacedAnswer{w, control, patience, ticket}
				if r.ContentLength != 0 {
					r.Body = &pacedBody{ReadCloser: r.Body, control: control, patience: patience, due: due}
				}
			}
			next.ServeHTTP(w, r)
		})
	}
}

type pacedAnswer struct {
	http.ResponseWriter

	control  *http.ResponseController
	patience time.Duration
	ticket   *admission.Ticket
}

func (a pacedAnswer) Write(p []byte) (int, error) {
	a.ticket.Answering()
	_ = a.control.SetWriteDeadline(time.Now().Add(a.patience))
	return a.ResponseWriter.Write(p)
}

func (a pacedAnswer) Unwrap() http.ResponseWriter { return a.ResponseWriter }

type pacedBody struct {
	io.ReadCloser

	control  *http.ResponseController
	patience time.Duration
	due      time.Time // of the next byte, at the slowest pace
	ended    bool      // a deadline would now hit net/http's watch on the connection, and end the request
}

func (b *pacedBody) Read(p []byte) (int, error) {
	if !b.ended {
		_ = b.control.SetReadDeadline(time.Now().Add(min(b.patience, time.Until(b.due))))
	}
	n, err := b.ReadCloser.Read(p)
	b.due, b.ended = b.due.Add(time.Duration(n)*time.Second/slowestBytes), b.ended || err != nil
	return n, err
}
