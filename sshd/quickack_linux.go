package sshd

import (
	"net"
	"syscall"
)

// QuickAcker returns a function that makes the kernel acknowledge received data at once.
// Linux resets TCP_QUICKACK by itself, so call the function after each read.
func QuickAcker(socket net.Conn) func() {
	if tcp, ok := socket.(*net.TCPConn); ok {
		if raw, err := tcp.SyscallConn(); err == nil {
			// Errors are ignored: the acknowledgement is then merely delayed.
			set := func(fd uintptr) { _ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_QUICKACK, 1) }
			return func() { _ = raw.Control(set) }
		}
	}
	return func() {}
}
