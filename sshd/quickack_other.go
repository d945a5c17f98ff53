//go:build !linux

package sshd

import "net"

// quickAcker has nothing to do where there is no TCP_QUICKACK.
func quickAcker(net.Conn) func() { return func() {} }
