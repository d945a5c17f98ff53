package rate

import "net/netip"

// AddressKey returns the key that limits count an IP address under. An IPv6 address counts as its /64, since one client controls all of it.
func AddressKey(address string) string {
	parsed, err := netip.ParseAddr(address)
	if err != nil {
		return address
	}
	parsed = parsed.Unmap()
	if parsed.Is6() {
		return netip.PrefixFrom(parsed, 64).Masked().String()
	}
	return parsed.String()
}
