package git

import (
	"context"
	"sync"
)

// maxReachedAnswers keeps the cache at about 4 MiB.
const maxReachedAnswers = 30_000

// refsVersion identifies the state of all of one repository's refs.
type refsVersion struct {
	repoID int64
	digest string
}

func (r *Repo) reachedVersion(ctx context.Context) (refsVersion, error) {
	digest, err := r.RefsVersion(ctx, "refs/")
	return refsVersion{r.id, digest}, err
}

// reachedCache caches the results of FilterReachable. They do not depend on the user, so a change of permissions
// cannot make them stale.
type reachedCache struct {
	mu      sync.Mutex
	answers map[reachedKey]bool
}

type reachedKey struct {
	refs   refsVersion
	object ID
}

func (c *reachedCache) get(refs refsVersion, ids []ID) (reached map[ID]bool, unknown []ID) {
	c.mu.Lock()
	defer c.mu.Unlock()
	reached = make(map[ID]bool, len(ids))
	for _, id := range ids {
		if answer, known := c.answers[reachedKey{refs, id}]; !known {
			unknown = append(unknown, id)
		} else if answer {
			reached[id] = true
		}
	}
	return reached, unknown
}

// put stores results. When the cache is full it is simply cleared, since most entries are by then for outdated versions of the refs.
func (c *reachedCache) put(refs refsVersion, ids []ID, reached map[ID]bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, id := range ids {
		if c.answers == nil || len(c.answers) >= maxReachedAnswers {
			c.answers = map[reachedKey]bool{}
		}
		c.answers[reachedKey{refs, id}] = reached[id]
	}
}
