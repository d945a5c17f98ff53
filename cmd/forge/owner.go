package main

import (
	"fmt"
	"os"
	"syscall"
)

// checkOwner refuses to run as root in another user's data folder, where it would create files that the server cannot read.
func (n *node) checkOwner() error {
	var stat syscall.Stat_t
	if os.Geteuid() == 0 && syscall.Stat(n.path("repositories"), &stat) == nil && stat.Uid != 0 {
		return fmt.Errorf("%s is not root's. Run this as its owner, such as with: sudo -u '#%d'", n.settings.DataDir, stat.Uid)
	}
	return nil
}
