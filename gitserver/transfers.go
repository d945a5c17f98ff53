package gitserver

import (
	"context"
	"sync"

	"forge/models"
)

// transfers tracks the pushes and fetches under way, so that a shutdown can wait for them.
type transfers struct {
	// The context closing ends when no more transfers may start. The context aborted ends when running transfers must stop.
	closing, aborted context.Context
	close, abort     context.CancelFunc

	mu      sync.Mutex // makes each transfer start either before the shutdown or not at all
	running sync.WaitGroup
}

func newTransfers() *transfers {
	t := new(transfers)
	t.closing, t.close = context.WithCancel(context.Background())
	t.aborted, t.abort = context.WithCancel(context.Background())
	return t
}

func shutdownError() error {
	return models.Unavailable("The server is shutting down. Try again in a moment.")
}

// enter registers a transfer. The context that it returns is canceled when a shutdown times out.
func (t *transfers) enter(ctx context.Context) (_ context.Context, leave func(), err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.closing.Err() != nil {
		return nil, nil, shutdownError()
	}
	t.running.Add(1)
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(t.aborted, func() { cancel(shutdownError()) })
	return ctx, func() {
		stop()
		cancel(nil)
		t.running.Done()
	}, nil
}

// drain refuses new transfers and returns when all have ended. If ctx ends first, drain aborts them.
func (t *transfers) drain(ctx context.Context) error {
	t.mu.Lock()
	t.close()
	t.mu.Unlock()
	inTime := context.AfterFunc(ctx, t.abort)
	t.running.Wait()
	if !inTime() {
		return ctx.Err()
	}
	return nil
}
