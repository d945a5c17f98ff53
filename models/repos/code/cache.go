package code

import (
	"context"
	"iter"
	"slices"

	"github.com/maypok86/otter/v2"

	"forge/models/access"
	"forge/models/platform/admission"
	"forge/models/platform/git"
	"forge/models/platform/meter"
)

// entryBytes estimates the memory overhead of one cache entry, or of one row within a result, apart from its text.
const entryBytes = 200

// key identifies a cached result. It includes the repository, because knowing an object's id does not grant access to the object.
type key struct {
	scope  scope
	kind   string
	id     git.ID
	detail string
}

// scope identifies the repositories whose objects a handle can read.
type scope struct {
	repo, alternate int64
	removals        int // changes when objects are deleted, which invalidates every cached result
}

func scopeOf(repo access.Repo) scope { return scope{repo.ID, repo.AlternateID(), repo.ObjectRemovals} }

type cacheEntry struct {
	value any // each kind of key has one type of value
	bytes int
}

// cache is the part of otter.Cache that Service uses. A field of that generic type would make the compiler instantiate it again
// in every package that can reach a Service, which triples the time of a build.
type cache interface {
	Get(context.Context, key, otter.Loader[key, cacheEntry]) (cacheEntry, error)
	GetIfPresent(key) (cacheEntry, bool)
	Set(key, cacheEntry) (cacheEntry, bool)
	Invalidate(key) (cacheEntry, bool)
	Keys() iter.Seq[key]
}

func newCache(budget int) cache {
	return otter.Must(&otter.Options[key, cacheEntry]{
		MaximumWeight: uint64(max(budget, 1)),
		Weigher:       func(k key, c cacheEntry) uint32 { return uint32(min(entryBytes+len(k.detail)+c.bytes, 1<<30)) },
		Logger:        &otter.NoopLogger{},
	})
}

// loader computes a result, and estimates its size in bytes.
type loader[V any] func(ctx context.Context) (value V, bytes int, err error)

// getOrLoad returns the cached result for k, or calls load and caches its result. Concurrent callers share one load.
func getOrLoad[V any](ctx context.Context, s *Service, k key, load loader[V]) (value V, err error) {
	if value, ok := getCached[V](s, k); ok {
		return value, nil
	}
	for {
		// Do not hold a work slot while waiting for another request's load.
		mine, resume := false, admission.YieldWorkSlot(ctx)
		result, err := s.cache.Get(ctx, k, otter.LoaderFunc[key, cacheEntry](func(ctx context.Context, _ key) (cacheEntry, error) {
			mine = true
			resume()
			value, bytes, err := load(ctx)
			return cacheEntry{value, bytes}, err
		}))
		if err == nil && mine {
			// Charge the request for the result, which it keeps in memory even if the cache evicts it. This adds to load's own charges.
			err = meter.Charge(ctx, result.bytes)
		}
		resume()
		if err == nil {
			return result.value.(V), nil
		}
		// Retry if another request's load failed: it may have been cancelled, or have had tighter limits.
		if mine || ctx.Err() != nil {
			return value, err
		}
	}
}

// getCached returns the result for k if it is cached.
func getCached[V any](s *Service, k key) (V, bool) {
	result, _ := s.cache.GetIfPresent(k)
	value, ok := result.value.(V)
	return value, ok
}

// DropCached frees this node's cached results for the given repositories. Call it after deleting Git objects from them.
func (s *Service) DropCached(repoIDs []int64) {
	for k := range s.cache.Keys() {
		if slices.Contains(repoIDs, k.scope.repo) || slices.Contains(repoIDs, k.scope.alternate) {
			s.cache.Invalidate(k)
		}
	}
}
