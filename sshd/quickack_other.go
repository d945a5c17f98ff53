//go:build !linux

package sshd

import "net"

// QuickAcker has nothing to do where there is no TCP_QUICKACK.
func QuickAcker(net.Conn) func() { return func() {} }
