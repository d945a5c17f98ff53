package git

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// clearLeftovers removes the lock files and quarantine folders of dead writers. Those files do not record their owner, so it removes
// only the ones older than every live writer, including the caller. The dead writers' markers stay until all leftovers are gone.
func (r *Repo) clearLeftovers() error {
	if _, dead, err := r.store.writeMarkers(r.markerPrefix()); err != nil || len(dead) == 0 {
		return err
	}
	// Only one cleanup may run at a time: a slower one could remove a lock file that a live writer recreated after the faster one.
	held, err := awaitLock(context.Background(), filepath.Join(r.store.dir, recoveryLock))
	if err != nil {
		return err
	}
	defer held.release()
	alive, dead, err := r.store.writeMarkers(r.markerPrefix())
	if err != nil || len(alive) == 0 {
		return err
	}
	oldest := slices.MinFunc(alive, func(a, b fs.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	paths, err := r.leftovers()
	for _, path := range paths {
		switch info, statErr := os.Lstat(path); {
		case statErr != nil:
			err = errors.Join(err, ignoreNotExist(statErr))
		case info.ModTime().Before(oldest.ModTime()):
			err = errors.Join(err, os.RemoveAll(path))
		default:
			dead = nil
		}
	}
	for _, path := range r.incompletePacks() {
		// Another live writer may be adding the pack's other files. No new writer can start until the dead markers are gone.
		if len(alive) > 1 || len(dead) == 0 {
			return err
		}
		err = errors.Join(err, ignoreNotExist(os.Remove(path)))
	}
	for _, mark := range dead {
		if err == nil {
			err = ignoreNotExist(os.Remove(r.store.markerPath(mark.Name())))
		}
	}
	return err
}

// leftovers lists the lock files and temporary files that git creates during a write.
func (r *Repo) leftovers() ([]string, error) {
	var paths []string
	for _, pattern := range []string{
		"*.lock", "packed-refs.new", "objects/tmp_objdir-*", "objects/info/*.lock",
		"objects/pack/tmp_*", "objects/pack/.tmp-*", "objects/pack/*.lock", "objects/pack/*.keep",
	} {
		names, err := fs.Glob(os.DirFS(r.dir), pattern)
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			paths = append(paths, filepath.Join(r.dir, name))
		}
	}
	err := filepath.WalkDir(filepath.Join(r.dir, "refs"), func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".lock") {
			paths = append(paths, path)
		}
		return ignoreNotExist(err)
	})
	return paths, err
}

// incompletePacks lists the files of packs that lack their data or their index, because git was adding or deleting them.
// Git ignores such packs.
func (r *Repo) incompletePacks() (paths []string) {
	names, _ := fs.Glob(os.DirFS(r.dir), "objects/pack/pack-*")
	for _, name := range names {
		stem := strings.TrimSuffix(name, filepath.Ext(name))
		if !slices.Contains(names, stem+".pack") || !slices.Contains(names, stem+".idx") {
			paths = append(paths, filepath.Join(r.dir, name))
		}
	}
	return paths
}
