package rate

import "net/netip"

// Origin returns what a client's address counts as. Whoever has one IPv6 address has its whole /64.
func Origin(address string) string {
	parsed, err := netip.ParseAddr(address)
	if err != nil {
		return address
	}
	if parsed = parsed.Unmap(); parsed.Is6() {
		return netip.PrefixFrom(parsed, 64).Masked().String()
	}
	return parsed.String()
}
