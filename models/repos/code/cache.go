package code

import (
	"context"

	"github.com/maypok86/otter/v2"

	"forge/models/access"
	"forge/models/platform/admission"
	"forge/models/platform/git"
	"forge/models/platform/meter"
)

// entryBytes is about what the cache spends on one entry, and a result on one of its rows, beside their text.
const entryBytes = 200

// key names a result. It has the repository in it, since knowing an id gives no right to the object.
type key struct {
	scope  scope
	kind   string
	id     git.ID
	detail string
}

// scope is the repositories whose objects a handle reads.
type scope struct {
	repo, beside int64
	removals     int // so that nothing is served of an object that was deleted since
}

func scopeOf(repo access.Repo) scope { return scope{repo.ID, repo.BesideID(), repo.ObjectRemovals} }

type cached struct {
	value any // of the one type that its key's kind has
	bytes int
}

// cache holds functions, so that the library's types need not be compiled into every package that can reach a Service.
type cache struct {
	get  func(key) (cached, bool)
	set  func(key, cached) (cached, bool)
	load func(context.Context, key, func(context.Context, key) (cached, error)) (cached, error)
	drop func(matches func(key) bool)
}

func newCache(budget int) cache {
	store := otter.Must(&otter.Options[key, cached]{
		MaximumWeight: uint64(max(budget, 1)),
		Weigher:       func(k key, c cached) uint32 { return uint32(min(entryBytes+len(k.detail)+c.bytes, 1<<30)) },
		Logger:        &otter.NoopLogger{},
	})
	load := func(ctx context.Context, k key, load func(context.Context, key) (cached, error)) (cached, error) {
		return store.Get(ctx, k, otter.LoaderFunc[key, cached](load))
	}
	drop := func(matches func(key) bool) {
		for k := range store.Keys() {
			if matches(k) {
				store.Invalidate(k)
			}
		}
	}
	return cache{store.GetIfPresent, store.Set, load, drop}
}

// loader makes a result, and says about how many bytes it holds.
type loader[V any] func(ctx context.Context) (value V, bytes int, err error)

// remember returns the result of k, and loads it if need be: once, however many ask at the same time.
func remember[V any](ctx context.Context, s *Service, k key, load loader[V]) (value V, err error) {
	if value, ok := recall[V](s, k); ok {
		return value, nil
	}
	for {
		// Waiting for another's load takes no working slot.
		mine, resume := false, admission.Pause(ctx)
		result, err := s.cache.load(ctx, k, func(ctx context.Context, _ key) (cached, error) {
			mine = true
			resume()
			value, bytes, err := load(ctx)
			return cached{value, bytes}, err
		})
		if err == nil && mine {
			err = meter.Charge(ctx, result.bytes) // the request holds it, whether or not the cache keeps it
		}
		resume()
		if err == nil {
			return result.value.(V), nil
		}
		// Another's failure may be theirs alone: they left, or have tighter limits.
		if mine || ctx.Err() != nil {
			return value, err
		}
	}
}

// recall returns the result of k if it is at hand.
func recall[V any](s *Service, k key) (V, bool) {
	result, _ := s.cache.get(k)
	value, ok := result.value.(V)
	return value, ok
}
