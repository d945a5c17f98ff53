package gitserver

import (
	"context"
	"sync"

	"forge/models"
)

// transfers tracks the pushes and fetches under way, so that a shutdown can wait for them.
type transfers struct {
	// closing ends when no more may begin, and aborted when those under way must stop.
	closing, aborted context.Context
	close, abort     context.CancelFunc

	mu      sync.Mutex // orders each beginning before or after the shutdown
	running sync.WaitGroup
}

func newTransfers() *transfers {
	t := new(transfers)
	t.closing, t.close = context.WithCancel(context.Background())
	t.aborted, t.abort = context.WithCancel(context.Background())
	return t
}

func stopping() error {
	return models.Unavailable("The server is shutting down. Try again in a moment.")
}

// enter begins a transfer. The context that it returns ends when a shutdown runs out of time.
func (t *transfers) enter(ctx context.Context) (_ context.Context, leave func(), err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.closing.Err() != nil {
		return nil, nil, stopping()
	}
	t.running.Add(1)
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(t.aborted, func() { cancel(stopping()) })
	return ctx, func() {
		stop()
		cancel(nil)
		t.running.Done()
	}, nil
}

// drain refuses new transfers and returns when all have ended. When ctx ends, it stops them.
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
