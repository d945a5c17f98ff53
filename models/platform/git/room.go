package git

import (
	"bytes"

	"golang.org/x/sys/unix"
)

// outOfRoom reports whether git's error message means that the disk is full. Git gives no cause when it cannot
// write a ref, so in that case this checks the free space.
func (s *Store) outOfRoom(message []byte) bool {
	says := func(phrase string) bool { return bytes.Contains(message, []byte(phrase)) }
	if says("No space left") || says("quota exceeded") {
		return true
	}
	var disk unix.Statfs_t
	return (says("couldn't write") || says("unable to create directory")) && unix.Statfs(s.dir, &disk) == nil &&
		(disk.Bavail == 0 || disk.Files > 0 && disk.Ffree == 0)
}
