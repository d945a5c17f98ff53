package gitserver

import (
	"context"
	"sync"
	"time"

	"forge/models"
)

// queuePerTurn is how many may wait for each transfer that may run.
const queuePerTurn = 4

// gate bounds the transfers under way, and knows when the last has ended.
type gate struct {
	turns   chan struct{}
	maxWait time.Duration
	closing chan struct{} // closed when no more may enter
	aborted chan struct{} // closed when those inside must stop
	abort   func()

	mu      sync.Mutex
	present int // running or waiting
	closed  bool
	inside  sync.WaitGroup
}

func newGate(turns int, maxWait time.Duration) *gate {
	g := &gate{turns: make(chan struct{}, turns), maxWait: maxWait, closing: make(chan struct{}), aborted: make(chan struct{})}
	g.abort = sync.OnceFunc(func() { close(g.aborted) })
	return g
}

func (g *gate) busy() error {
	return models.Unavailable("The server is busy with %d other pushes and fetches, which is its limit (GIT_PROCESSES). Try again in a moment.", cap(g.turns))
}

func stopping() error {
	return models.Unavailable("The server is shutting down. Try again in a moment.")
}

// enter waits for a turn. The context that it returns ends when a shutdown runs out of time.
func (g *gate) enter(ctx context.Context) (_ context.Context, leave func(), err error) {
	if err := g.join(); err != nil {
		return nil, nil, err
	}
	select {
	case g.turns <- struct{}{}:
	case <-time.After(g.maxWait):
		err = g.busy()
	case <-g.closing:
		err = stopping()
	case <-ctx.Done():
		err = ctx.Err()
	}
	if err != nil {
		g.part()
		return nil, nil, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		select {
		case <-g.aborted:
			cancel(stopping())
		case <-ctx.Done():
		}
	}()
	return ctx, func() {
		cancel(nil)
		<-g.turns
		g.part()
	}, nil
}

func (g *gate) join() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	switch {
	case g.closed:
		return stopping()
	case g.present >= cap(g.turns)*(1+queuePerTurn):
		return g.busy()
	}
	g.present++
	g.inside.Add(1)
	return nil
}

func (g *gate) part() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.present--
	g.inside.Done()
}

// drain returns when all have left, which ctx's end makes them do.
func (g *gate) drain(ctx context.Context) error {
	g.mu.Lock()
	if !g.closed {
		g.closed = true
		close(g.closing)
	}
	g.mu.Unlock()
	inTime := context.AfterFunc(ctx, g.abort)
	g.inside.Wait()
	if !inTime() {
		return ctx.Err()
	}
	return nil
}
