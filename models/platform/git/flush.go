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

// Git fsyncs the content of an object or a ref, but not the folder that holds its directory entry. Until that
// folder is flushed too, a power failure can lose the file.

// parallelFlushes is how many folders are flushed concurrently, which lets the file system serve several with one journal write.
const parallelFlushes = 16

// FlushRefs makes the ref updates, and the objects that they need, durable across a power failure.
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
		// Flush the ref's parent folders, since git may have just created them. Stop at refs/heads, which always exists.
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

// FlushObjects makes all stored objects durable, skipping folders unchanged since this process last flushed them. It covers other
// writers' objects too: git does not rewrite an existing object, so a push may depend on an object that is not flushed yet.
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
		if ignoreNotExist(err) != nil {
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

// mayHaveChanged compares times with a margin, because a file system's clock lags by a tick and on some systems
// counts only whole seconds.
func mayHaveChanged(modified, since time.Time) bool {
	tick := 20 * time.Millisecond
	if modified.Nanosecond() == 0 {
		tick = 2 * time.Second
	}
	return modified.Add(tick).After(since)
}

// flushTimes records, for each repository's folder, a time before which all changes to its objects have been flushed.
type flushTimes struct {
	mutex sync.Mutex
	times map[string]time.Time
}

// last returns the time of the last flush. It returns the zero time if none is recorded, or if the clock has been set back since.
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
	const maxRepos = 10_000 // dropping an entry only makes that repository's next flush slower
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.times == nil || len(f.times) >= maxRepos {
		f.times = map[string]time.Time{}
	}
	f.times[dir] = began
}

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

// flushFolders flushes folders concurrently. It skips missing ones, because git removes a folder along with its last ref.
func flushFolders(folders []string) error {
	var flushing errgroup.Group
	flushing.SetLimit(parallelFlushes)
	for _, folder := range folders {
		flushing.Go(func() error { return ignoreNotExist(Flush(folder)) })
	}
	return flushing.Wait()
}

// Flush calls fsync on each file or folder.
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

// MakeFolder is os.MkdirAll that also flushes the parent of each folder it creates.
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
