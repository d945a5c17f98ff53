package admission

import (
	"context"
	"sync"

	"forge/models/platform/meter"
)

// Ticket tracks the slots that one HTTP request or SSH command holds. It is stored in the context.
//
// A request holds a work slot only while the server is processing it. It releases that slot whenever it waits for
// its client or for another pool, so a slow client or a long queue does not block other requests.
type Ticket struct {
	control *Control
	address string

	mu        sync.Mutex
	client    Client
	started   bool // the request has asked for a work slot; memory is charged only from then on
	committed bool
	closed    bool
	bytes     int

	// Each function releases one slot, and is nil while that slot is not held.
	open, working, large, huge func()
	// served marks the request's connection as idle again.
	served func()
}

type ticketKey struct{}

// NewTicket starts tracking a request from an IP address. It holds no slot until Admit. The caller must close it.
func (c *Control) NewTicket(ctx context.Context, address string) (context.Context, *Ticket) {
	t := &Ticket{control: c, address: address, client: Visitor(address)}
	return meter.With(context.WithValue(ctx, ticketKey{}, t), t), t
}

// ticketOf returns the request in ctx, or nil if there is none, as in a job.
func ticketOf(ctx context.Context) *Ticket {
	t, _ := ctx.Value(ticketKey{}).(*Ticket)
	return t
}

// Admit counts the request against its actor's limit on open requests. At the limit it waits briefly and then fails.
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

// BecomeStream moves an admitted request to the pool for event streams, which are long-lived but cheap.
func BecomeStream(ctx context.Context) error {
	t := ticketOf(ctx)
	if t == nil {
		return nil
	}
	t.drop(&t.open)
	return t.hold(ctx, t.control.streams, &t.open)
}

// Work waits for a work slot, unless the request already holds one.
func Work(ctx context.Context) error {
	t := ticketOf(ctx)
	if t == nil {
		return nil
	}
	t.mu.Lock()
	t.started = true
	// The holders of the work slots may be waiting for this request's memory slot, so waiting for them could deadlock.
	if t.large != nil && t.working == nil {
		t.working = t.control.working.overdraw(t.client)
	}
	t.mu.Unlock()
	return t.hold(ctx, t.control.working, &t.working)
}

// Pause releases the request's work slot while it waits for something else. resume acquires one again.
func Pause(ctx context.Context) (resume func()) {
	t := ticketOf(ctx)
	if t == nil || !t.drop(&t.working) {
		return func() {}
	}
	// The request may already have changed data, so it continues even if it gets no slot.
	return func() { _ = Work(ctx) }
}

// Answering releases the work slot. Call it once the request is only waiting for its client to read the response.
func (t *Ticket) Answering() { t.drop(&t.working) }

// Close releases every slot.
func (t *Ticket) Close() {
	t.mu.Lock()
	t.closed = true
	t.mu.Unlock()
	for _, slot := range []*func(){&t.working, &t.huge, &t.large, &t.open, &t.served} {
		t.drop(slot)
	}
}

func (t *Ticket) admitted() Client {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.client
}

// hold acquires a slot from pool and stores its release function in slot, unless that is already set. It is safe for concurrent use.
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

// drop releases one of the request's slots, and reports whether it was held.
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
