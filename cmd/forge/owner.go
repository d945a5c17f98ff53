package main

import (
	"fmt"
	"os"
	"syscall"
)

// checkOwner keeps root from leaving files in the data folder that the server's user could not read.
func (n *node) checkOwner() error {
	var stat syscall.Stat_t
	if os.Geteuid() == 0 && syscall.Stat(n.path("repositories"), &stat) == nil && stat.Uid != 0 {
		return fmt.Errorf("%s is not root's. Run this as its owner, such as with: sudo -u '#%d'", n.settings.DataDir, stat.Uid)
	}
	return nil
}
