package packcache

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
	"weak"

	"pgregory.net/rapid"
)

// source is a producer that counts its responses. Each response pauses halfway until the source is released.
type source struct {
	half    string
	made    atomic.Int32
	running atomic.Int32
	release chan struct{}
	fault   error // returned by the first response
}

func newSource(halfSize int) *source {
	return &source{half: strings.Repeat("x", halfSize), release: make(chan struct{})}
}

func (s *source) produce(ctx context.Context, out io.Writer) error {
	first := s.made.Add(1) == 1
	s.running.Add(1)
	defer s.running.Add(-1)
	if _, err := io.WriteString(out, s.half); err != nil {
		return err
	}
	select {
	case <-s.release:
	case <-ctx.Done():
		return ctx.Err()
	}
	if first && s.fault != nil {
		return s.fault
	}
	_, err := io.WriteString(out, s.half)
	return err
}

// client is one request, which has run until it finished or blocked.
type client struct {
	got    bytes.Buffer
	cancel func()
	ended  chan error
}

func ask(t *testing.T, c *Cache, s *source) *client {
	ctx, cancel := context.WithCancel(t.Context())
	asking := &client{cancel: cancel, ended: make(chan error, 1)}
	go func() { asking.ended <- c.Serve(ctx, Key{}, &asking.got, s.produce) }()
	synctest.Wait()
	return asking
}

func (c *client) leave(t *testing.T) {
	c.cancel()
	if err := <-c.ended; !errors.Is(err, context.Canceled) {
		t.Errorf("a client that left got %v", err)
	}
}

func (s *source) expect(t *testing.T, made int32, clients ...*client) {
	t.Helper()
	for i, c := range clients {
		if err := <-c.ended; err != nil || c.got.String() != s.half+s.half {
			t.Errorf("client %d got %d bytes and %v", i, c.got.Len(), err)
		}
	}
	if s.made.Load() != made {
		t.Errorf("%d answers were made, want %d", s.made.Load(), made)
	}
}

func TestACrowd(t *testing.T) {
	const budget, timeout = 100, time.Minute
	for name, test := range map[string]func(*testing.T, *Cache, *source, *client, *client){
		"waits on one answer, which is kept for a while": func(t *testing.T, c *Cache, s *source, first, second *client) {
			if first.got.String() != s.half {
				t.Error("the first does not get its answer as it is made")
			}
			close(s.release)
			s.expect(t, 1, first, second, ask(t, c, s))
			time.Sleep(lifetime + time.Second)
			s.expect(t, 2, ask(t, c, s))
		},
		"outlasts the first to ask": func(t *testing.T, _ *Cache, s *source, first, second *client) {
			first.leave(t)
			close(s.release)
			s.expect(t, 1, second)
		},
		"takes the producer with it": func(t *testing.T, c *Cache, s *source, first, second *client) {
			first.leave(t)
			second.leave(t)
			if s.running.Load() != 0 || c.used != 0 {
				t.Errorf("%d producers and %d bytes are left", s.running.Load(), c.used)
			}
			close(s.release)
			s.expect(t, s.made.Load()+1, ask(t, c, s))
		},
		"does not share a failure": func(t *testing.T, _ *Cache, s *source, first, second *client) {
			s.fault = errors.New("broken")
			close(s.release)
			if err := <-first.ended; !errors.Is(err, s.fault) {
				t.Errorf("got %v", err)
			}
			s.expect(t, 2, second)
		},
		"is served when the disk fails": func(t *testing.T, c *Cache, s *source, first, second *client) {
			written := c.entries[Key{}].file
			defer written.Close()
			c.entries[Key{}].file, _ = os.Open(os.DevNull) // opened for reading, it takes no writes
			close(s.release)
			s.expect(t, 2, first, second)
			s.expect(t, 3, ask(t, c, s), ask(t, c, s))
		},
		"is served what is too large to keep": func(t *testing.T, c *Cache, s *source, first, second *client) {
			c.budget = 30
			close(s.release)
			s.expect(t, 2, first, second)
			s.expect(t, 3, ask(t, c, s))
			if c.used != 0 {
				t.Errorf("%d bytes are kept", c.used)
			}
		},
		"does not wait for ever": func(t *testing.T, _ *Cache, s *source, first, second *client) {
			time.Sleep(timeout + time.Second)
			close(s.release)
			s.expect(t, 2, first, second)
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				c, s := New(t.TempDir(), budget, timeout), newSource(10)
				test(t, c, s, ask(t, c, s), ask(t, c, s))
				if files, _ := os.ReadDir(c.dir); len(files) > 0 {
					t.Errorf("a crash would leave %v", files)
				}
			})
		})
	}
}

func TestAStalledClientHoldsUpNobody(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, s := New(t.TempDir(), 100, time.Minute), newSource(10)
		unread, stalled := io.Pipe()
		defer unread.Close()
		go func() { _ = c.Serve(t.Context(), Key{}, stalled, s.produce) }()
		synctest.Wait()
		second := ask(t, c, s)
		close(s.release)
		s.expect(t, 1, second)
	})
}

func TestAnEntryKeepsNothingOfItsFirstClient(t *testing.T) {
	type key struct{}
	c, connection := New(t.TempDir(), 1000, time.Minute), new([64]byte)
	held := weak.Make(connection)
	synctest.Test(t, func(t *testing.T) {
		err := c.Serve(context.WithValue(t.Context(), key{}, connection), Key{}, io.Discard, func(_ context.Context, out io.Writer) error {
			_, err := io.WriteString(out, "pack")
			return err
		})
		connection = nil
		synctest.Wait()
		if runtime.GC(); err != nil || len(c.entries) != 1 || held.Value() != nil {
			t.Errorf("%v, %d entries, the client is held: %t", err, len(c.entries), held.Value() != nil)
		}
	})
}

func TestWithoutAFolderNothingIsKept(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, s := New(t.TempDir()+"/gone", 100, time.Minute), newSource(10)
		close(s.release)
		s.expect(t, 2, ask(t, c, s), ask(t, c, s))
	})
}

func TestTheBudgetHoldsAndAnswersAreTheirOwn(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		budget := rapid.Int64Range(0, 200).Draw(t, "budget")
		c, last := New(dir, budget, time.Minute), -1
		for _, n := range rapid.SliceOf(rapid.IntRange(1, 9)).Draw(t, "requests") {
			want, made := strings.Repeat(string(rune('0'+n)), 10*n), false
			var got strings.Builder
			err := c.Serve(context.Background(), Key{byte(n)}, &got, func(_ context.Context, out io.Writer) error {
				made = true
				_, err := io.WriteString(out, want)
				return err
			})
			if err != nil || got.String() != want {
				t.Fatalf("got %q and %v, want %q", got.String(), err, want)
			}
			if made && n == last && int64(len(want)) <= budget/2 {
				t.Fatal("an answer that fits was not kept")
			}
			var onDisk int64
			for _, e := range c.entries {
				if info, err := e.file.Stat(); err == nil {
					onDisk += info.Size()
				}
			}
			if last = n; onDisk != c.used || onDisk > budget {
				t.Fatalf("%d bytes on disk, %d counted", onDisk, c.used)
			}
		}
		for c.evict() {
		}
	})
}
