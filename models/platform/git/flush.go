package git

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
)

// Git flushes the content of an object or a ref, but not the folder that gives the file its name.
// Until that folder is flushed too, a power cut can lose the file.

// parallelFlushes lets a file system serve several flushes with one write to its journal.
const parallelFlushes = 16

// FlushRefs makes the updates, and the objects that they need, survive a power cut.
func (r *Repo) FlushRefs(updates []Update) error {
	var flushing errgroup.Group
	flushing.Go(r.FlushObjects)
	flushing.Go(func() error { return flushFolders(r.refFolders(updates)) })
	return flushing.Wait()
}

// refFolders lists the folders that git may have changed to make the updates.
func (r *Repo) refFolders(updates []Update) (folders []string) {
	listed := map[string]bool{}
	add := func(folder string) {
		if !listed[folder] {
			listed[folder], folders = true, append(folders, filepath.Join(r.dir, folder))
		}
	}
	for _, update := range updates {
		if !ValidRef(update.Ref) {
			continue
		}
		// Of the folders above a ref, git may have had to create all but refs/heads and refs.
		for folder := path.Dir(update.Ref); folder != "."; folder = path.Dir(folder) {
			add(folder)
			if folder+"/" == BranchPrefix {
				break
			}
		}
		if update.New == NoID {
			add(".") // a deletion replaces packed-refs
		}
	}
	return folders
}

// FlushObjects makes all stored objects survive a power cut, whoever wrote them: git does not write an
// object again that it finds, so a push may depend on one that another writer has not flushed.
// It flushes only the folders that have changed since this process last did so.
func (r *Repo) FlushObjects() error {
	began, since := time.Now(), r.store.flushed.last(r.dir)
	objects := filepath.Join(r.dir, "objects")
	entries, err := os.ReadDir(objects)
	if err != nil {
		return err
	}
	folders := []string{objects}
	for _, entry := range entries {
		if len(entry.Name()) != len("ff") && entry.Name() != "pack" {
			continue
		}
		info, err := entry.Info()
		if unlessAbsent(err) != nil {
			return err
		}
		if err == nil && mayHaveChanged(info.ModTime(), since) {
			folders = append(folders, filepath.Join(objects, entry.Name()))
		}
	}
	if err := flushFolders(folders); err != nil {
		return err
	}
	r.store.flushed.record(r.dir, began)
	return nil
}

// mayHaveChanged allows for a file system's clock, which lags by a tick, and on some systems counts only whole seconds.
func mayHaveChanged(modified, since time.Time) bool {
	tick := 20 * time.Millisecond
	if modified.Nanosecond() == 0 {
		tick = 2 * time.Second
	}
	return modified.Add(tick).After(since)
}

// flushTimes holds, for each repository's folder, a time before which all changes to its objects are flushed.
type flushTimes struct {
	mutex sync.Mutex
	times map[string]time.Time
}

// last returns the zero time if it knows nothing, or if the clock has been set back since.
func (f *flushTimes) last(dir string) time.Time {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	last := f.times[dir]
	if time.Since(last)-time.Since(last.Round(0)) > time.Millisecond {
		return time.Time{}
	}
	return last
}

func (f *flushTimes) record(dir string, began time.Time) {
	const maxRepos = 10_000 // forgetting one only costs it a slower flush
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.times == nil || len(f.times) >= maxRepos {
		f.times = map[string]time.Time{}
	}
	f.times[dir] = began
}

// flushTree flushes a folder and all the folders in it.
func flushTree(root string) error {
	var folders []string
	err := filepath.WalkDir(root, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			folders = append(folders, name)
		}
		return err
	})
	if err != nil {
		return err
	}
	return flushFolders(folders)
}

// flushFolders passes over those that are gone, since git removes a folder with its last ref.
func flushFolders(folders []string) error {
	var flushing errgroup.Group
	flushing.SetLimit(parallelFlushes)
	for _, folder := range folders {
		flushing.Go(func() error { return unlessAbsent(Flush(folder)) })
	}
	return flushing.Wait()
}

// Flush writes files or folders through to the disk.
func Flush(paths ...string) error {
	for _, path := range paths {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		if err := errors.Join(file.Sync(), file.Close()); err != nil {
			return err
		}
	}
	return nil
}

// MakeFolder is os.MkdirAll that survives a power cut.
func MakeFolder(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := MakeFolder(filepath.Dir(dir)); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return Flush(filepath.Dir(dir))
}
