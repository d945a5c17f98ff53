package gitserver

import (
	"context"
	"io"
	"time"

	"forge/models"
	"forge/models/platform/git"
)

// cancelOnStall returns a context that is canceled once no byte has been sent or received for limit.
// Git sends a keepalive every few seconds while it works, so silence means that the client has stalled.
func cancelOnStall(ctx context.Context, exchange *git.Exchange, limit time.Duration) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	timer := time.AfterFunc(limit, func() {
		cancel(models.Invalid("Nothing was sent or received for %s, so the transfer was ended. Try again.", limit))
	})
	streams := &activityStreams{in: exchange.In, out: exchange.Out, onActivity: func() { timer.Reset(limit) }}
	exchange.In, exchange.Out = streams, streams
	return ctx, func() {
		timer.Stop()
		cancel(nil)
	}
}

type activityStreams struct {
	in         io.Reader
	out        io.Writer
	onActivity func()
}

func (w *activityStreams) Read(p []byte) (int, error) {
	n, err := w.in.Read(p)
	if n > 0 {
		w.onActivity()
	}
	return n, err
}

func (w *activityStreams) Write(p []byte) (int, error) {
	n, err := w.out.Write(p)
	if n > 0 {
		w.onActivity()
	}
	return n, err
}
