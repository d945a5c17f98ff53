package services

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// maxSocketFolder leaves room for PostgreSQL's socket name in the 104 bytes that macOS allows. Linux allows 108.
const maxSocketFolder = 103 - len("/"+postgresSocket)

// shortPath returns a path to dir that is short enough for a socket address, and valid until Stop. Only clients need it: the children
// bind their sockets by relative paths.
func (s *Services) shortPath(dir string) (string, error) {
	// In a PostgreSQL URL a comma separates hosts.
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
