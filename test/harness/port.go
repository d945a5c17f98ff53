package harness

import (
	"math/rand/v2"
	"net"
	"net/netip"
	"syscall"
	"testing"
)

// FreeAddr returns a loopback address that nothing listens on, reserved for this test across restarts. The port is below the
// kernel's ephemeral range, and the UDP port of the same number is held so that no other test picks it.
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
