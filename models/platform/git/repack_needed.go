package git

import (
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// Thresholds at which a repack is worth its cost.
const (
	maxLooseObjects = 256
	maxLooseBytes   = 16 << 20
	maxLooseRefs    = 256
	maxNewPacks     = 8
	newPacksShare   = 10 // repack when the packs without bitmaps exceed 1/10 of the size of those with bitmaps
)

// NeedsRepack reports whether enough has been added since the last repack. It starts no process, and is false
// for a missing repository.
func (r *Repo) NeedsRepack() bool {
	return r.manyNewPacks() || r.manyLooseObjects() || r.manyLooseRefs()
}

func (r *Repo) manyNewPacks() bool {
	repacked := r.modified("objects/pack/multi-pack-index")
	if r.modified("objects/info/commit-graph").Before(repacked) {
		repacked = time.Time{} // the last repack was interrupted
	}
	var count, newBytes, oldBytes int64
	for _, name := range r.packs() {
		// Use the .idx file's mtime, because git updates a pack's mtime whenever it receives one of that pack's objects again.
		switch pack, err := os.Stat(filepath.Join(r.dir, name+".pack")); {
		case err != nil:
		case r.modified(name + ".idx").After(repacked):
			count++
			newBytes += pack.Size()
		default:
			oldBytes += pack.Size()
		}
	}
	return count >= maxNewPacks || newBytes*newPacksShare > oldBytes
}

func (r *Repo) manyLooseObjects() bool {
	objects, _ := fs.Glob(os.DirFS(r.dir), "objects/??/[0-9a-f]*")
	if len(objects) >= maxLooseObjects {
		return true
	}
	var size int64
	for _, object := range objects {
		if info, err := os.Stat(filepath.Join(r.dir, object)); err == nil {
			size += info.Size()
		}
	}
	return size >= maxLooseBytes
}

func (r *Repo) manyLooseRefs() bool { return r.countLooseRefs() >= maxLooseRefs }

func (r *Repo) countLooseRefs() int {
	count := 0
	_ = filepath.WalkDir(filepath.Join(r.dir, "refs"), func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			count++
		}
		return nil
	})
	return count
}

// modified returns a file's modification time, or the zero time if it does not exist.
func (r *Repo) modified(name string) time.Time {
	info, err := os.Stat(filepath.Join(r.dir, name))
	if err != nil {
		return time.Time{}
	}
	return info.ModTime()
}
