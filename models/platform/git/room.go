package git

import (
	"bytes"

	"golang.org/x/sys/unix"
)

// outOfRoom reports whether a message of git's is about a full disk. Where
// git cannot write a ref it gives no cause, so the disk is asked.
func (s *Store) outOfRoom(message []byte) bool {
	says := func(phrase string) bool { return bytes.Contains(message, []byte(phrase)) }
	if says("No space left") || says("quota exceeded") {
		return true
	}
	var disk unix.Statfs_t
	return (says("couldn't write") || says("unable to create directory")) && unix.Statfs(s.dir, &disk) == nil &&
		(disk.Bavail == 0 || disk.Files > 0 && disk.Ffree == 0)
}
