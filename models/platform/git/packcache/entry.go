package packcache

import (
	"container/list"
	"context"
	"errors"
	"io"
	"os"
	"time"
)

// entry is one cached response, complete or still being produced.
type entry struct {
	cache   *Cache
	key     Key
	file    *os.File
	element *list.Element
	expires *time.Timer
	stop    func()        // cancels the producer
	ended   chan struct{} // closed when the producer has returned

	// Output that cannot be stored in the file goes through this pipe to the first requester.
	overflowIn  *io.PipeWriter
	overflowOut *io.PipeReader

	users    int
	reserved int64
	size     int64
	spilled  bool          // the file holds only the start of the response
	finished bool          // the producer has returned
	err      error         // the producer's error
	changed  chan struct{} // closed and replaced whenever one of the four fields above changes
}

func (c *Cache) newEntry(key Key) (*entry, error) {
	file, err := os.CreateTemp(c.dir, "pack-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	e := &entry{cache: c, key: key, file: file, users: 1, ended: make(chan struct{}), changed: make(chan struct{})}
	e.overflowOut, e.overflowIn = io.Pipe()
	return e, nil
}

// start runs the producer in its own goroutine, so that it survives if the first requester disconnects or stalls.
func (e *entry) start(ctx context.Context, produce Producer) {
	ctx, e.stop = context.WithCancel(ctx)
	go func() {
		defer close(e.ended)
		err := produce(ctx, e)
		_ = e.overflowIn.CloseWithError(err)
		e.update(func() {
			e.stop()
			e.stop = func() {} // otherwise the entry would retain the context, and with it the first client's connection
			e.finished, e.err = true, err
			if err != nil && !e.spilled {
				e.cache.remove(e)
			}
		})
	}()
}

func (e *entry) update(apply func()) {
	e.cache.mu.Lock()
	defer e.cache.mu.Unlock()
	apply()
	close(e.changed)
	e.changed = make(chan struct{})
}

// Write stores the producer's output, or sends it to the overflow pipe once the file cannot grow.
func (e *entry) Write(p []byte) (int, error) {
	if !e.reserve(int64(len(p))) {
		return e.overflowIn.Write(p)
	}
	if _, err := e.file.Write(p); err != nil {
		e.update(func() {
			e.spilled = true
			e.cache.remove(e)
			// The disk is probably full, so free all unused entries: pushes need the space more.
			for !errors.Is(err, os.ErrClosed) && e.cache.evict() {
			}
		})
		return e.overflowIn.Write(p)
	}
	e.update(func() { e.size += int64(len(p)) })
	return len(p), nil
}

// reserve reports whether the file may grow by size. An entry that is too large loses its file but stays in
// Cache.entries, so that later requests do not try to cache the same response again.
func (e *entry) reserve(size int64) (ok bool) {
	e.update(func() {
		switch {
		case e.spilled:
		case e.size+size > e.cache.budget/2:
			e.spilled = true
		case e.users == 0 || !e.cache.reserve(size):
			e.spilled = true
			e.cache.remove(e)
		default:
			e.reserved, ok = e.reserved+size, true
		}
	})
	return ok
}

// progress is a snapshot of an entry's state.
type progress struct {
	size     int64
	stored   bool // the file will not grow any more
	complete bool
	changed  <-chan struct{}
}

func (e *entry) progress() progress {
	e.cache.mu.Lock()
	defer e.cache.mu.Unlock()
	return progress{size: e.size, stored: e.finished || e.spilled, complete: e.finished && !e.spilled && e.err == nil, changed: e.changed}
}

// await waits up to the cache's timeout for the producer, and reports whether the file holds the complete response.
func (e *entry) await(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, e.cache.timeout)
	defer cancel()
	for {
		now := e.progress()
		if now.stored {
			return now.complete
		}
		select {
		case <-now.changed:
		case <-ctx.Done():
			return false
		}
	}
}

// send copies the file to out as it grows, followed by the overflow if there is any.
func (e *entry) send(ctx context.Context, out io.Writer) error {
	buffer := make([]byte, 64<<10)
	for sent := int64(0); ; {
		now := e.progress()
		for sent < now.size {
			n, err := e.file.ReadAt(buffer[:min(now.size-sent, int64(len(buffer)))], sent)
			if err != nil {
				e.update(func() { e.cache.remove(e) })
				return err
			}
			if _, err := out.Write(buffer[:n]); err != nil {
				return err
			}
			sent += int64(n)
		}
		if now.complete {
			return nil
		}
		if now.stored {
			_, err := io.CopyBuffer(out, e.overflowOut, buffer)
			return err
		}
		select {
		case <-now.changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}
