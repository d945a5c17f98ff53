package admission

import (
	"context"
	"slices"
	"sync"
	"time"

	"forge/models"
)

// retryAfter is the delay that a refused client is told to wait.
const retryAfter = 3 * time.Second

// Capacity is a pool's concurrency limit for one kind of client: signed in or anonymous.
type Capacity struct {
	Setting   string // the name of the setting, for error messages; empty if there is none
	Slots     int
	PerClient int // the most slots that one client may hold
	Reserve   int // extra slots, available only to clients that hold fewer than four slots
}

// Pool is a fair semaphore for one kind of work. A free slot goes to the waiting client that holds the fewest slots, so
// a client with many requests mostly delays itself.
type Pool struct {
	what string // the kind of work, in the plural, for error messages
	wait time.Duration

	mu                 sync.Mutex
	members, anonymous slotGroup
}

type slotGroup struct {
	Capacity

	used    int
	held    map[Client]int
	waiting []*waiter // oldest first
}

type waiter struct {
	client  Client
	granted chan struct{}
}

// NewPool returns a pool whose Acquire fails with a rate limit error if no slot becomes free within wait.
func NewPool(what string, wait time.Duration, members, anonymous Capacity) *Pool {
	return &Pool{
		what: what, wait: wait,
		members:   slotGroup{Capacity: members, held: map[Client]int{}},
		anonymous: slotGroup{Capacity: anonymous, held: map[Client]int{}},
	}
}

// Acquire waits for a slot. The caller must call release once.
func (p *Pool) Acquire(ctx context.Context, client Client) (release func(), err error) {
	l := p.groupOf(client)
	release = func() { p.release(l, client) }
	p.mu.Lock()
	if l.canTake(client) {
		l.take(client)
		p.mu.Unlock()
		return release, nil
	}
	w := &waiter{client, make(chan struct{})}
	l.waiting = append(l.waiting, w)
	p.mu.Unlock()

	select {
	case <-w.granted:
	case <-time.After(p.wait):
	case <-ctx.Done():
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	at := slices.Index(l.waiting, w)
	if at < 0 {
		return release, nil
	}
	l.waiting = slices.Delete(l.waiting, at, at+1)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return nil, p.busyError(l, client)
}

// AcquireForRequest is Acquire for the client of the request in ctx. The request gives up its work slot until it calls leave.
func (p *Pool) AcquireForRequest(ctx context.Context) (leave func(), err error) {
	var client Client
	if r := requestFrom(ctx); r != nil {
		client = r.currentClient()
	}
	resume := YieldWorkSlot(ctx)
	release, err := p.Acquire(ctx, client)
	if err != nil {
		return nil, err
	}
	return func() {
		release()
		resume()
	}, nil
}

// forceAcquire takes a slot immediately, even if that exceeds the limit. Other clients then wait correspondingly longer.
func (p *Pool) forceAcquire(client Client) (release func()) {
	l := p.groupOf(client)
	p.mu.Lock()
	defer p.mu.Unlock()
	l.take(client)
	return func() { p.release(l, client) }
}

func (p *Pool) groupOf(client Client) *slotGroup {
	if client.anonymous() {
		return &p.anonymous
	}
	return &p.members
}

func (p *Pool) release(l *slotGroup, client Client) {
	p.mu.Lock()
	defer p.mu.Unlock()
	l.used--
	l.held[client]--
	if l.held[client] == 0 {
		delete(l.held, client)
	}
	next := -1
	for i, w := range l.waiting {
		if l.canTake(w.client) && (next < 0 || l.held[w.client] < l.held[l.waiting[next].client]) {
			next = i
		}
	}
	if next >= 0 {
		l.take(l.waiting[next].client)
		close(l.waiting[next].granted)
		l.waiting = slices.Delete(l.waiting, next, next+1)
	}
}

func (l *slotGroup) canTake(client Client) bool {
	const few = 4
	held := l.held[client]
	return held < l.PerClient && (l.used < l.Slots || held < few && l.used < l.Slots+l.Reserve)
}

func (l *slotGroup) take(client Client) {
	l.used++
	l.held[client]++
}

func (p *Pool) busyError(l *slotGroup, client Client) error {
	var setting string
	if l.Setting != "" {
		setting = " (" + l.Setting + ")"
	}
	if l.used < l.Slots {
		return models.RateLimited(retryAfter, "The server is busy with your other %s: %d at once is one client's share of its limit%s. Try again in a moment.%s",
			p.what, l.PerClient, setting, client.signInHint())
	}
	return models.RateLimited(retryAfter, "The server is busy with other %s: it serves %d at once, which is its limit%s. Try again in a moment.%s",
		p.what, l.Slots, setting, client.signInHint())
}
