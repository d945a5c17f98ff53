package rate

import "net/netip"

// AddressKey returns the rate limit key of an IP address. An IPv6 address counts as its /64, since one client controls that range.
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
