package git

import (
	"crypto/rand"
	"encoding/binary"
	"os"
	"path/filepath"
	"sync"

	"forge/models/platform/git/packcache"
)

// removalMarker is a file that gets new random content whenever objects are deleted. Every node checks it before
// using a pooled reader or a cached pack, so invalidation does not depend on a message reaching the node.
const removalMarker = "last-removal"

func (r *Repo) markRemoval() error {
	defer r.DropCaches()
	return r.store.replaceFile(filepath.Join(r.dir, removalMarker), rand.Text(), 0o600)
}

func (r *Repo) lastRemoval() string {
	mark, _ := os.ReadFile(filepath.Join(r.dir, removalMarker))
	return string(mark)
}

// packCaches lists the caches created by NewPackCache.
type packCaches struct {
	mu  sync.Mutex
	all []*packcache.Cache
}

// packKey makes a cache key that starts with the repository's id, which is how DropCaches finds the repository's packs.
func (r *Repo) packKey(digest []byte) packcache.Key {
	key := packcache.Key(digest)
	binary.BigEndian.PutUint64(key[:], uint64(r.id))
	return key
}

// DropCaches closes this node's idle readers of the repository and frees its cached packs, which may hold deleted objects.
func (r *Repo) DropCaches() {
	r.store.readers.evict(r.dir)
	caches := &r.store.packCaches
	caches.mu.Lock()
	defer caches.mu.Unlock()
	for _, cache := range caches.all {
		cache.Drop(func(key packcache.Key) bool { return binary.BigEndian.Uint64(key[:]) == uint64(r.id) })
	}
}
