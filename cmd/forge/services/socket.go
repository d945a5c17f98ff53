package services

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// maxSocketFolder is the longest folder path that PostgreSQL's socket fits in: macOS allows a socket path 104 bytes, and Linux 108.
const maxSocketFolder = 103 - len("/"+postgresSocket)

// shortPath returns a path to dir that is short enough for a Unix socket address. The path works until Services.Stop is called.
// It is needed only to connect: PostgreSQL and Redis run inside dir, and bind their sockets by relative paths.
func (s *Services) shortPath(dir string) (string, error) {
	// A path with a comma cannot be used either, because a comma separates hosts in a PostgreSQL URL.
	if len(dir) <= maxSocketFolder && !strings.Contains(dir, ",") {
		return dir, nil
	}
	if runtime.GOOS == "linux" {
		folder, err := os.Open(dir)
		if err != nil {
			return "", err
		}
		s.onStop(func() { folder.Close() })
		return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), folder.Fd()), nil
	}
	links, err := os.MkdirTemp("/tmp", "forge-")
	if err != nil {
		return "", err
	}
	s.onStop(func() { _ = os.RemoveAll(links) })
	link := filepath.Join(links, "sockets")
	return link, os.Symlink(dir, link)
}
