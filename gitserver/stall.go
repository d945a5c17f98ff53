package gitserver

import (
	"context"
	"io"
	"time"

	"forge/models"
	"forge/models/platform/git"
)

// watch returns a context that ends once no byte has passed either way for limit.
// While git works it sends a keepalive every few seconds, so silence is the client's.
func watch(ctx context.Context, exchange *git.Exchange, limit time.Duration) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	timer := time.AfterFunc(limit, func() {
		cancel(models.Invalid("Nothing was sent or received for %s, so the transfer was ended. Try again.", limit))
	})
	streams := &watched{in: exchange.In, out: exchange.Out, passed: func() { timer.Reset(limit) }}
	exchange.In, exchange.Out = streams, streams
	return ctx, func() {
		timer.Stop()
		cancel(nil)
	}
}

type watched struct {
	in     io.Reader
	out    io.Writer
	passed func()
}

func (w *watched) Read(p []byte) (int, error) {
	n, err := w.in.Read(p)
	if n > 0 {
		w.passed()
	}
	return n, err
}

func (w *watched) Write(p []byte) (int, error) {
	n, err := w.out.Write(p)
	if n > 0 {
		w.passed()
	}
	return n, err
}
