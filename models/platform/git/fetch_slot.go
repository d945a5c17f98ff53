package git

import (
	"context"
	"io"
	"sync"
)

// smallRequestBytes is how much of a fetch request is read into memory without a concurrency slot. It fits 600 "want" lines.
const smallRequestBytes = 32 << 10

// withSlot runs a fetch whose git processes share one concurrency slot. Once a request exceeds smallRequestBytes,
// it must acquire that slot before more is read, and holds the slot to the end. This limits the total memory of all requests.
func (r *Repo) withSlot(ctx context.Context, exchange Exchange, serve func(*Repo, Exchange, *sharedSlot) error) error {
	slot := &sharedSlot{admit: r.admit}
	in := &largeRequest{source: exchange.In, acquire: func() (func(), error) { return slot.acquire(ctx) }}
	exchange.In = in
	err := serve(r.WithAdmission(slot.acquire), exchange, slot)
	if refusal := in.end(); refusal != nil {
		return refusal
	}
	return err
}

type largeRequest struct {
	source  io.Reader
	acquire func() (release func(), err error)
	size    int
	asked   bool

	mu      sync.Mutex // a Read may still be running after the fetch has returned
	release func()
	refusal error
	ended   bool
}

func (l *largeRequest) Read(p []byte) (int, error) {
	if l.size > smallRequestBytes && !l.asked {
		l.asked = true
		l.keep(l.acquire())
	}
	if l.refusal != nil {
		return 0, l.refusal
	}
	n, err := l.source.Read(p)
	l.size += n
	return n, err
}

func (l *largeRequest) keep(release func(), refusal error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.release, l.refusal = release, refusal
	if l.ended && release != nil {
		release()
	}
}

// end releases the slot if it was acquired. If acquiring it failed, end returns that error.
func (l *largeRequest) end() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.ended = true
	if l.release != nil {
		l.release()
	}
	return l.refusal
}

// sharedSlot lets all git processes of one fetch share one concurrency slot. Otherwise a history walk that
// upload-pack is waiting for would need a second slot, which might never become free.
type sharedSlot struct {
	admit Admit // nil if there is no limit

	mu      sync.Mutex
	users   int
	release func()
}

func (s *sharedSlot) acquire(ctx context.Context) (release func(), err error) {
	if s.admit == nil {
		return func() {}, nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.users == 0 {
		if s.release, err = s.admit(ctx); err != nil {
			return nil, err
		}
	}
	s.users++
	return s.leave, nil
}

func (s *sharedSlot) leave() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.users--
	if s.users == 0 {
		s.release()
	}
}

// run is a WalkLimit that runs work while holding the shared slot.
func (s *sharedSlot) run(ctx context.Context, work func(context.Context) error) error {
	release, err := s.acquire(ctx)
	if err != nil {
		return err
	}
	defer release()
	return work(ctx)
}
