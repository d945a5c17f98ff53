package git

import (
	"context"
	"strings"
	"sync"
)

// WalkLimit runs work, which starts a git process, under a concurrency limit.
type WalkLimit func(ctx context.Context, work func(context.Context) error) error

// NoWalkLimit is the WalkLimit for a caller that already holds a slot. It runs work immediately.
func NoWalkLimit(ctx context.Context, work func(context.Context) error) error { return work(ctx) }

// FilterReachable returns the subset of ids that is reachable from a visible ref. It does not distinguish unreachable
// objects from missing ones. Results are cached until a ref changes. limit applies only if the history has to be walked.
func (r *Repo) FilterReachable(ctx context.Context, ids []ID, limit WalkLimit) (map[ID]bool, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	version, err := r.allRefsVersion(ctx)
	if err != nil {
		return nil, err
	}
	reached, unknown := r.store.reached.get(version, ids)
	if len(unknown) == 0 {
		return reached, nil
	}
	types, err := r.types(ctx, unknown)
	if err != nil {
		return nil, err
	}
	found, err := r.findReachable(ctx, types, limit)
	if err != nil {
		return nil, err
	}
	// Cache only if no ref moved during the walk. Otherwise a wrong result could be served if the refs later moved back.
	if after, err := r.allRefsVersion(ctx); err == nil && after == version {
		r.store.reached.put(version, unknown, found)
	}
	for id := range found {
		reached[id] = true
	}
	return reached, nil
}

// findReachable looks for objects, given as a map from id to type, among the tips of the visible refs and then in their history.
func (r *Repo) findReachable(ctx context.Context, types map[ID]string, limit WalkLimit) (map[ID]bool, error) {
	found := map[ID]bool{}
	if len(types) == 0 {
		return found, nil
	}
	see := func(id string) error {
		if _, wanted := types[ID(id)]; wanted {
			found[ID(id)] = true
		}
		if len(found) == len(types) {
			return ErrStop
		}
		return nil
	}
	if err := r.eachVisibleRef(ctx, func(ref Ref) { _ = see(string(ref.ID)) }); err != nil || len(found) == len(types) {
		return found, err
	}
	// Walk from the refs. "rev-list <objects> --not <refs>" would be faster, but is correct only if commit dates are in order.
	walk := r.command("rev-list").visibleRefs().skipBrokenRefs()
	for id, kind := range types {
		if kind != "commit" && !found[id] {
			walk.flag("--objects", "--no-object-names", "--use-bitmap-index")
			break
		}
	}
	return found, limit(ctx, func(ctx context.Context) error { return walk.eachField(ctx, '\n', see) })
}

func (r *Repo) types(ctx context.Context, ids []ID) (map[ID]string, error) {
	types := map[ID]string{}
	return types, r.statMany(ctx, ids, func(object Object) { types[object.ID] = object.Type })
}

// ObjectsWithPrefix lists the objects whose ids start with digits, which must be at least four hexadecimal digits.
func (r *Repo) ObjectsWithPrefix(ctx context.Context, digits string, limit WalkLimit) (ids []ID, err error) {
	digits = strings.ToLower(digits)
	// Most abbreviated ids are unambiguous, and a pooled reader resolves those without starting a process.
	if object, err := r.Stat(ctx, digits); err == nil && strings.HasPrefix(string(object.ID), digits) {
		return []ID{object.ID}, nil
	}
	err = limit(ctx, func(ctx context.Context) error {
		ids, err = collectLines[ID](ctx, r.command("rev-parse").option("--disambiguate", digits))
		return err
	})
	return ids, err
}

// RefsContaining lists the full names of the refs whose history contains the commit.
func (r *Repo) RefsContaining(ctx context.Context, commit ID) ([]string, error) {
	return collectLines[string](ctx, r.command("for-each-ref", "--format=%(refname)").option("--contains", string(commit)))
}

// maxReachableEntries keeps the cache at about 4 MiB.
const maxReachableEntries = 30_000

// refsVersion identifies the state of all of one repository's refs.
type refsVersion struct {
	repoID int64
	digest string
}

func (r *Repo) allRefsVersion(ctx context.Context) (refsVersion, error) {
	digest, err := r.RefsVersion(ctx, "refs/")
	return refsVersion{r.id, digest}, err
}

// reachableCache caches the results of FilterReachable. They do not depend on the user, so a change of permissions
// cannot make them stale.
type reachableCache struct {
	mu      sync.Mutex
	answers map[reachableKey]bool
}

type reachableKey struct {
	refs   refsVersion
	object ID
}

func (c *reachableCache) get(refs refsVersion, ids []ID) (reached map[ID]bool, unknown []ID) {
	c.mu.Lock()
	defer c.mu.Unlock()
	reached = make(map[ID]bool, len(ids))
	for _, id := range ids {
		if answer, known := c.answers[reachableKey{refs, id}]; !known {
			unknown = append(unknown, id)
		} else if answer {
			reached[id] = true
		}
	}
	return reached, unknown
}

// put stores results. When the cache is full it is simply cleared, since most entries are by then for outdated versions of the refs.
func (c *reachableCache) put(refs refsVersion, ids []ID, reached map[ID]bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, id := range ids {
		if c.answers == nil || len(c.answers) >= maxReachableEntries {
			c.answers = map[reachableKey]bool{}
		}
		c.answers[reachableKey{refs, id}] = reached[id]
	}
}
