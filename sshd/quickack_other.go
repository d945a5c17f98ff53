//go:build !linux

package sshd

import "net"

// QuickAcker returns a function that does nothing, since only Linux has TCP_QUICKACK.
func QuickAcker(net.Conn) func() { return func() {} }
