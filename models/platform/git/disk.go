package git

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"
)

// DiskSize returns the total size of the repository's objects, in bytes.
func (r *Repo) DiskSize() (total int64, err error) {
	err = filepath.WalkDir(filepath.Join(r.dir, "objects"), func(_ string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return ignoreNotExist(err)
		}
		info, err := entry.Info()
		if err == nil {
			total += info.Size()
		}
		return ignoreNotExist(err)
	})
	return total, err
}

// FreeSpace returns the bytes available on the store's disk. It fails if no file can be created there.
func (s *Store) FreeSpace() (int64, error) {
	probe, err := os.CreateTemp(s.tempDir(), "probe-")
	if err != nil {
		return 0, err
	}
	var disk syscall.Statfs_t
	err = errors.Join(probe.Close(), os.Remove(probe.Name()), syscall.Statfs(s.dir, &disk))
	return int64(disk.Bavail) * int64(disk.Bsize), err //nolint:unconvert // the types differ on macOS
}

// isDiskFull reports whether git's error message means that the disk is full. Git gives no cause when it cannot
// write a ref, so in that case this checks the free space.
func (s *Store) isDiskFull(message []byte) bool {
	says := func(phrase string) bool { return bytes.Contains(message, []byte(phrase)) }
	if says("No space left") || says("quota exceeded") {
		return true
	}
	var disk unix.Statfs_t
	return (says("couldn't write") || says("unable to create directory")) && unix.Statfs(s.dir, &disk) == nil &&
		(disk.Bavail == 0 || disk.Files > 0 && disk.Ffree == 0)
}
