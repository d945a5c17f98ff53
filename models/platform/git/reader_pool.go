package git

import (
	"context"
	"slices"
	"sync"
	"time"
)

const (
	maxReaders = 8
	// Readers expire because they keep packs open, which stops the disk space from being freed after a repack on any node.
	readerIdleTime = 20 * time.Second
	readerLifetime = 5 * time.Minute
)

// readerPool keeps at most maxReaders cat-file processes, busy or idle, across all repositories.
type readerPool struct {
	slots chan struct{} // one for each busy reader

	mu     sync.Mutex
	idle   []*reader // least recently used first
	closed bool
}

// withReader calls use with a pooled reader. A reader that is left with unread responses is stopped instead of reused.
func (r *Repo) withReader(ctx context.Context, use func(*reader) error) (err error) {
	pool := r.store.readers
	select {
	case pool.slots <- struct{}{}:
		defer func() { <-pool.slots }()
	case <-ctx.Done():
		return ctx.Err()
	}
	c := pool.take(r)
	if c != nil && c.removal != r.lastRemoval() {
		// The reader still has deleted packs open, and could serve their objects.
		c.stop()
		c = nil
	}
	if c == nil {
		if c, err = r.startReader(); err != nil {
			return err
		}
	}
	keep := context.AfterFunc(ctx, c.stop)
	err = use(c)
	switch {
	case !keep():
		return ctx.Err()
	case c.unread == 0:
		pool.put(c)
	default:
		c.stop()
	}
	return err
}

// take returns an idle reader for the repository. If there is none, it returns nil after making room for a new one.
func (p *readerPool) take(r *Repo) *reader {
	p.mu.Lock()
	defer p.mu.Unlock()
	for i, c := range slices.Backward(p.idle) {
		if c.dir == r.dir && c.alternate == r.alternate {
			p.idle = slices.Delete(p.idle, i, i+1)
			c.idleTimer.Stop()
			return c
		}
	}
	if len(p.idle) > 0 && len(p.idle)+len(p.slots) > maxReaders {
		p.idle[0].stop()
		p.idle = slices.Delete(p.idle, 0, 1)
	}
	return nil
}

func (p *readerPool) put(c *reader) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed || time.Since(c.started) > readerLifetime {
		c.stop()
		return
	}
	c.idleTimer = time.AfterFunc(readerIdleTime, func() { p.stopIdle(func(other *reader) bool { return other == c }) })
	p.idle = append(p.idle, c)
}

func (p *readerPool) evict(dir string) {
	p.stopIdle(func(c *reader) bool { return c.dir == dir || c.alternate == dir })
}

func (p *readerPool) close() {
	p.mu.Lock()
	p.closed = true
	p.mu.Unlock()
	p.stopIdle(func(*reader) bool { return true })
}

func (p *readerPool) stopIdle(matches func(*reader) bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = slices.DeleteFunc(p.idle, func(c *reader) bool {
		if !matches(c) {
			return false
		}
		c.idleTimer.Stop()
		c.stop()
		return true
	})
}
