package git

import (
	"context"
	"sync"
)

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

// run is a WalkLimit.
func (s *sharedSlot) run(ctx context.Context, work func(context.Context) error) error {
	release, err := s.acquire(ctx)
	if err != nil {
		return err
	}
	defer release()
	return work(ctx)
}
