// Package packcache makes one answer for many identical requests, and keeps it on disk within a budget.
//
// Its files have no names, so the system frees them however the program ends.
package packcache

import (
	"container/list"
	"context"
	"io"
	"sync"
	"time"
)

const (
	// lifetime also bounds how long the contents of a removed repository stay on disk.
	lifetime = 30 * time.Minute
	// Each entry holds a file open.
	maxEntries = 256
)

// Key is a digest of all that an answer depends on.
type Key [32]byte

// Producer writes an answer to out. It returns soon after ctx ends.
type Producer func(ctx context.Context, out io.Writer) error

// Cache is safe for concurrent use.
type Cache struct {
	dir      string
	budget   int64
	patience time.Duration

	mu      sync.Mutex // also guards the entries' fields
	entries map[Key]*entry
	recent  list.List // of *entry, the longest unused first
	used    int64
}

// New returns a cache of budget bytes in dir, for answers of up to half of that.
// A request waits for another's answer for patience at most, since its client hears nothing meanwhile.
func New(dir string, budget int64, patience time.Duration) *Cache {
	return &Cache{dir: dir, budget: budget, patience: patience, entries: map[Key]*entry{}}
}

// Serve sends the answer to out, and calls produce only if nobody else has made it or is making it.
// A Write that is blocked when ctx ends is left behind, for the owner of out to interrupt.
//
// The first to ask gets the answer as it is made. The others get it once it is whole, so that
// they can still make their own if it fails or cannot be kept: no two packs are sure to be alike.
func (c *Cache) Serve(ctx context.Context, key Key, out io.Writer, produce Producer) error {
	e, first := c.join(ctx, key, produce)
	if e == nil {
		return produce(ctx, out)
	}
	if !first && !e.await(ctx) {
		c.leave(e, first)
		return produce(ctx, out)
	}
	defer c.leave(e, first)
	sent := make(chan error, 1)
	go func() { sent <- e.send(ctx, out) }()
	select {
	case err := <-sent:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// join returns nil if the answer cannot be kept.
func (c *Cache) join(ctx context.Context, key Key, produce Producer) (_ *entry, first bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e := c.entries[key]; e != nil {
		if e.spilled {
			return nil, false
		}
		e.users++
		c.recent.MoveToBack(e.place)
		return e, false
	}
	if len(c.entries) >= maxEntries && !c.evict() {
		return nil, false
	}
	e, err := c.newEntry(key)
	if err != nil {
		return nil, false
	}
	c.entries[key], e.place = e, c.recent.PushBack(e)
	e.expires = time.AfterFunc(lifetime, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.forget(e)
	})
	e.start(context.WithoutCancel(ctx), produce)
	return e, true
}

// leave stops the producer, and waits for its end, if nobody is left to take the answer.
func (c *Cache) leave(e *entry, first bool) {
	if first {
		_ = e.overflowOut.Close()
	}
	c.mu.Lock()
	e.users--
	last, stop := e.users == 0, e.stop
	if last && !e.finished && !e.spilled {
		c.forget(e)
	}
	c.free(e)
	c.mu.Unlock()
	if last {
		stop()
		<-e.ended
	}
}

// reserve makes room for size more bytes.
func (c *Cache) reserve(size int64) bool {
	for c.used+size > c.budget {
		if !c.evict() {
			return false
		}
	}
	c.used += size
	return true
}

// evict drops the longest unused of the entries that nobody is using.
func (c *Cache) evict() bool {
	for place := c.recent.Front(); place != nil; place = place.Next() {
		if e := place.Value.(*entry); e.users == 0 {
			c.forget(e)
			return true
		}
	}
	return false
}

// forget keeps further requests from the entry. Those that have it can finish.
func (c *Cache) forget(e *entry) {
	if c.entries[e.key] == e {
		delete(c.entries, e.key)
		c.recent.Remove(e.place)
		e.expires.Stop()
	}
	c.free(e)
}

// free gives back the space of an entry that is of no more use to anyone.
func (c *Cache) free(e *entry) {
	if e.users == 0 && (e.spilled || c.entries[e.key] != e) {
		_ = e.file.Close()
		c.used, e.reserved = c.used-e.reserved, 0
	}
}
