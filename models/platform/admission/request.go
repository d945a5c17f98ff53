package admission

import (
	"context"
	"sync"

	"forge/models/platform/meter"
)

// Request tracks the slots that one HTTP request or SSH command holds. It is stored in the context.
//
// A request holds a work slot only while the server is processing it. It releases that slot whenever it waits for
// its client or for another pool, so a slow client or a long queue does not block other requests.
type Request struct {
	control *Controller
	address string

	mu        sync.Mutex
	client    Client
	started   bool // the request has asked for a work slot; memory is charged only from then on
	committed bool
	closed    bool
	bytes     int

	// Each function releases one slot, and is nil while that slot is not held.
	open, working, large, huge func()
	// markIdle marks the request's connection as idle again.
	markIdle func()
}

type requestKey struct{}

// StartRequest starts tracking a request from an IP address. The Request holds no slot until Admit, and the caller must close it.
func (c *Controller) StartRequest(ctx context.Context, address string) (context.Context, *Request) {
	r := &Request{control: c, address: address, client: Anonymous(address)}
	return meter.With(context.WithValue(ctx, requestKey{}, r), r), r
}

// requestFrom returns the request in ctx, or nil if there is none, as in a job.
func requestFrom(ctx context.Context) *Request {
	r, _ := ctx.Value(requestKey{}).(*Request)
	return r
}

// Admit counts the request against its actor's limit on open requests. At the limit it waits briefly and then fails.
func Admit(ctx context.Context, actor Caller) error {
	r := requestFrom(ctx)
	if r == nil {
		return nil
	}
	r.mu.Lock()
	r.client = actor.Client(r.address)
	r.mu.Unlock()
	if err := r.acquire(ctx, r.control.open, &r.open); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if on, ok := ctx.Value(connectionKey{}).(connection); ok {
		on.idle.Remove(on.conn)
		r.markIdle = func() { on.idle.Add(on.conn) }
	}
	return nil
}

// BecomeStream moves an admitted request to the pool for event streams, which are long-lived but cheap.
func BecomeStream(ctx context.Context) error {
	r := requestFrom(ctx)
	if r == nil {
		return nil
	}
	r.release(&r.open)
	return r.acquire(ctx, r.control.streams, &r.open)
}

// AcquireWorkSlot waits for a work slot, unless the request already holds one.
func AcquireWorkSlot(ctx context.Context) error {
	r := requestFrom(ctx)
	if r == nil {
		return nil
	}
	r.mu.Lock()
	r.started = true
	// Skip the queue if this request holds a memory slot: the holders of the work slots may be waiting for it, which could deadlock.
	if r.large != nil && r.working == nil {
		r.working = r.control.working.forceAcquire(r.client)
	}
	r.mu.Unlock()
	return r.acquire(ctx, r.control.working, &r.working)
}

// YieldWorkSlot releases the work slot so that the request can wait for something else. Calling resume reacquires the slot.
func YieldWorkSlot(ctx context.Context) (resume func()) {
	r := requestFrom(ctx)
	if r == nil || !r.release(&r.working) {
		return func() {}
	}
	// The request may already have changed data, so it continues even if it gets no slot.
	return func() { _ = AcquireWorkSlot(ctx) }
}

// ReleaseWorkSlot releases the work slot. Call it once the request is only waiting for its client to read the response.
func (r *Request) ReleaseWorkSlot() { r.release(&r.working) }

// Close releases every slot.
func (r *Request) Close() {
	r.mu.Lock()
	r.closed = true
	r.mu.Unlock()
	for _, slot := range []*func(){&r.working, &r.huge, &r.large, &r.open, &r.markIdle} {
		r.release(slot)
	}
}

func (r *Request) currentClient() Client {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.client
}

// acquire takes a slot from pool and stores its release function in *slot, unless *slot is already set. It is safe for concurrent use.
func (r *Request) acquire(ctx context.Context, pool *Pool, slot *func()) error {
	r.mu.Lock()
	needed, client := *slot == nil && !r.closed, r.client
	r.mu.Unlock()
	if !needed {
		return nil
	}
	release, err := pool.Acquire(ctx, client)
	if err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if *slot == nil && !r.closed {
		*slot = release
	} else {
		release()
	}
	return nil
}

// release releases one of the request's slots, and reports whether it was held.
func (r *Request) release(slot *func()) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if *slot == nil {
		return false
	}
	(*slot)()
	*slot = nil
	return true
}
