package admission

import (
	"context"
	"sync"

	"forge/models/platform/meter"
)

// Ticket holds the slots of one HTTP request or SSH command. It travels in the context.
//
// A request holds a working slot only while the server works on it. It gives that back whenever it waits
// for its client or for another pool, so a slow client or a long queue keeps nobody else from being served.
type Ticket struct {
	control *Control
	address string

	mu        sync.Mutex
	client    Client
	started   bool // it has had a working slot; from then on, what it loads is counted
	committed bool
	closed    bool
	bytes     int

	// Each releases a slot, and is nil while that slot is not held.
	open, working, large, huge func()
	// served returns the connection to the idle ones.
	served func()
}

type ticketKey struct{}

// NewTicket starts a request from an address. It holds nothing until Admit, and the caller must close it.
func (c *Control) NewTicket(ctx context.Context, address string) (context.Context, *Ticket) {
	t := &Ticket{control: c, address: address, client: Visitor(address)}
	return meter.With(context.WithValue(ctx, ticketKey{}, t), t), t
}

// ticketOf returns nil outside a request, such as in a job.
func ticketOf(ctx context.Context) *Ticket {
	t, _ := ctx.Value(ticketKey{}).(*Ticket)
	return t
}

// Admit counts the request among its actor's open ones. It waits a moment if there are too many, and then refuses.
func Admit(ctx context.Context, actor Caller) error {
	t := ticketOf(ctx)
	if t == nil {
		return nil
	}
	t.mu.Lock()
	t.client = actor.Client(t.address)
	t.mu.Unlock()
	if err := t.hold(ctx, t.control.open, &t.open); err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if on, ok := ctx.Value(connectionKey{}).(connection); ok {
		on.idle.Remove(on.conn)
		t.served = func() { on.idle.Add(on.conn) }
	}
	return nil
}

// BecomeStream moves an admitted request to the pool of event streams, which last long and cost little.
func BecomeStream(ctx context.Context) error {
	t := ticketOf(ctx)
	if t == nil {
		return nil
	}
	t.drop(&t.open)
	return t.hold(ctx, t.control.streams, &t.open)
}

// Work waits for a working slot, unless the request has one.
func Work(ctx context.Context) error {
	t := ticketOf(ctx)
	if t == nil {
		return nil
	}
	t.mu.Lock()
	t.started = true
	// Those who hold the working slots may be waiting for this request's memory, so it must not wait for them.
	if t.large != nil && t.working == nil {
		t.working = t.control.working.overdraw(t.client)
	}
	t.mu.Unlock()
	return t.hold(ctx, t.control.working, &t.working)
}

// Pause gives back the request's working slot while it waits for something else. resume takes one again.
func Pause(ctx context.Context) (resume func()) {
	t := ticketOf(ctx)
	if t == nil || !t.drop(&t.working) {
		return func() {}
	}
	// The request may have changed something by now, so it goes on to its answer even if the wait is in vain.
	return func() { _ = Work(ctx) }
}

// Answering gives back the working slot, since the request now waits for its client to take the answer.
func (t *Ticket) Answering() { t.drop(&t.working) }

// Close gives back every slot.
func (t *Ticket) Close() {
	t.mu.Lock()
	t.closed = true
	t.mu.Unlock()
	for _, slot := range []*func(){&t.working, &t.huge, &t.large, &t.open, &t.served} {
		t.drop(slot)
	}
}

// admitted returns the client that Admit was told of.
func (t *Ticket) admitted() Client {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.client
}

// hold fills one of the ticket's slots from a pool, unless it is filled. Several goroutines may share a ticket.
func (t *Ticket) hold(ctx context.Context, pool *Pool, slot *func()) error {
	t.mu.Lock()
	needed, client := *slot == nil && !t.closed, t.client
	t.mu.Unlock()
	if !needed {
		return nil
	}
	release, err := pool.Acquire(ctx, client)
	if err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if *slot == nil && !t.closed {
		*slot = release
	} else {
		release()
	}
	return nil
}

// drop releases one of the ticket's slots, and reports whether it was held.
func (t *Ticket) drop(slot *func()) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if *slot == nil {
		return false
	}
	(*slot)()
	*slot = nil
	return true
}
