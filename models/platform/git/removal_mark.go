package git

import (
	"crypto/rand"
	"encoding/binary"
	"os"
	"path/filepath"
	"sync"

	"forge/models/platform/git/packcache"
)

// removalMark is a file that gets a new random content whenever objects are deleted.
// Every node compares it before it uses an open reader or a cached pack, so none depends on being told.
const removalMark = "last-removal"

func (r *Repo) markRemoval() error {
	defer r.DropCaches()
	return r.store.replaceFile(filepath.Join(r.dir, removalMark), rand.Text(), 0o600)
}

func (r *Repo) lastRemoval() string {
	mark, _ := os.ReadFile(filepath.Join(r.dir, removalMark))
	return string(mark)
}

// packCaches is the caches that NewPackCache has made.
type packCaches struct {
	mu  sync.Mutex
	all []*packcache.Cache
}

// packKey starts with the repository's id, by which DropCaches finds its packs.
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
