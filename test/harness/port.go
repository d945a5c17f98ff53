package harness

import (
	"math/rand/v2"
	"net"
	"net/netip"
	"syscall"
	"testing"
)

// FreeAddr returns a loopback address that nothing listens on, and that stays the test's own across restarts.
// The port lies below those that the kernel hands out, and its UDP namesake is held so that no other test picks it.
func FreeAddr(t testing.TB) string {
	t.Helper()
	const lowest, count, tries = 12000, 20000, 100
	for range tries {
		address := netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), uint16(lowest+rand.N(count)))
		claim, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(address))
		if err != nil {
			continue
		}
		t.Cleanup(func() { claim.Close() })
		if isFree(address) {
			return address.String()
		}
	}
	t.Fatal("no port is free")
	return ""
}

// isFree binds without listening: a child that is forked meanwhile would keep a listener open for a moment.
func isFree(address netip.AddrPort) bool {
	socket, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	if err != nil {
		return false
	}
	defer syscall.Close(socket)
	return syscall.SetsockoptInt(socket, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1) == nil &&
		syscall.Bind(socket, &syscall.SockaddrInet4{Port: int(address.Port()), Addr: address.Addr().As4()}) == nil
}
