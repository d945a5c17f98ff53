// Package packcache caches the responses to clones on disk, within a size budget. Identical concurrent requests share one producer.
//
// Cache files are unlinked as soon as they are created, so the system frees them even if the program crashes.
package packcache

import (
	"container/list"
	"context"
	"io"
	"sync"
	"time"
)

const (
	// lifetime is how long an entry is kept. It also limits how long the contents of a deleted repository stay on disk.
	lifetime = 30 * time.Minute
	// maxEntries limits open files, since each entry holds one.
	maxEntries = 256
)

// Key is a digest of everything that a response depends on.
type Key [32]byte

// Producer writes a response to out. It must return soon after ctx ends.
type Producer func(ctx context.Context, out io.Writer) error

// Cache is safe for concurrent use.
type Cache struct {
	dir     string
	budget  int64
	timeout time.Duration

	mu      sync.Mutex // also guards the entries' fields
	entries map[Key]*entry
	recent  list.List // of *entry, least recently used first
	used    int64
}

// New returns a cache of budget bytes in dir, for responses of up to half that size. A request waits at most
// timeout for another request's response, because its client receives nothing in the meantime.
func New(dir string, budget int64, timeout time.Duration) *Cache {
	return &Cache{dir: dir, budget: budget, timeout: timeout, entries: map[Key]*entry{}}
}

// Serve writes the response to out. It calls produce only if the response is neither cached nor being produced. If
// ctx ends during a blocked Write, Serve returns at once, and the owner of out must interrupt that Write.
//
// The first requester gets the response as it is produced. Later requesters get nothing until it is complete, so that they can call
// produce themselves if the first run fails or cannot be cached. A second run could not finish a half-sent pack: its bytes may differ.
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

// join returns the entry for key, creating it and starting its producer if needed. It returns nil if the response cannot be cached.
func (c *Cache) join(ctx context.Context, key Key, produce Producer) (_ *entry, first bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e := c.entries[key]; e != nil {
		if e.spilled {
			return nil, false
		}
		e.users++
		c.recent.MoveToBack(e.element)
		return e, false
	}
	if len(c.entries) >= maxEntries && !c.evict() {
		return nil, false
	}
	e, err := c.newEntry(key)
	if err != nil {
		return nil, false
	}
	c.entries[key], e.element = e, c.recent.PushBack(e)
	e.expires = time.AfterFunc(lifetime, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.remove(e)
	})
	e.start(context.WithoutCancel(ctx), produce)
	return e, true
}

// leave releases the entry. If the caller was its last user, leave cancels the producer and waits for the producer to return.
func (c *Cache) leave(e *entry, first bool) {
	if first {
		_ = e.overflowOut.Close()
	}
	c.mu.Lock()
	e.users--
	last, stop := e.users == 0, e.stop
	if last && !e.finished && !e.spilled {
		c.remove(e)
	}
	c.free(e)
	c.mu.Unlock()
	if last {
		stop()
		<-e.ended
	}
}

// reserve evicts entries until size more bytes fit in the budget, and reports whether they do.
func (c *Cache) reserve(size int64) bool {
	for c.used+size > c.budget {
		if !c.evict() {
			return false
		}
	}
	c.used += size
	return true
}

// evict removes the least recently used entry that is not in use, and reports whether there was one.
func (c *Cache) evict() bool {
	for place := c.recent.Front(); place != nil; place = place.Next() {
		if e := place.Value.(*entry); e.users == 0 {
			c.remove(e)
			return true
		}
	}
	return false
}

// remove removes the entry from the cache. Requests that already have it can finish.
func (c *Cache) remove(e *entry) {
	if c.entries[e.key] == e {
		delete(c.entries, e.key)
		c.recent.Remove(e.element)
		e.expires.Stop()
	}
	c.free(e)
}

// free releases the disk space of an entry that has no users and can get no new ones.
func (c *Cache) free(e *entry) {
	if e.users == 0 && (e.spilled || c.entries[e.key] != e) {
		_ = e.file.Close()
		c.used, e.reserved = c.used-e.reserved, 0
	}
}

// Drop removes the entries whose keys match. A request that is already reading one can finish.
func (c *Cache) Drop(matches func(Key) bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for key, e := range c.entries {
		if matches(key) {
			c.remove(e)
		}
	}
}
