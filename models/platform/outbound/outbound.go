// Package outbound prevents server-side request forgery: it decides which addresses Forge may connect to for a
// user-supplied URL. It checks the IP address that is dialled, because a name can resolve differently each time.
package outbound

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"unicode"

	"forge/models"
)

// Policy allows public addresses, plus the hosts and ranges in FORGE_OUTBOUND_ALLOW. The zero value allows only public ones.
type Policy struct {
	hosts  []string
	ranges []netip.Prefix
}

// Parse reads a list of host names, IP addresses and CIDR ranges, separated by commas or spaces.
func Parse(setting string) (Policy, error) {
	var rule Policy
	for _, item := range strings.FieldsFunc(setting, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		if address, err := netip.ParseAddr(strings.Trim(item, "[]")); err == nil {
			rule.ranges = append(rule.ranges, netip.PrefixFrom(address.Unmap(), address.Unmap().BitLen()))
		} else if network, err := netip.ParsePrefix(item); err == nil {
			rule.ranges = append(rule.ranges, network.Masked())
		} else if isName(item) {
			rule.hosts = append(rule.hosts, canonical(item))
		} else {
			return Policy{}, fmt.Errorf("expected host names, addresses or ranges without a port, such as git.internal,10.0.0.0/8, but %s is none", item)
		}
	}
	return rule, nil
}

// Check returns an error unless address is public, or the host or address is in the allowlist.
func (r Policy) Check(host string, address netip.Addr) error {
	if !public(address.Unmap()) && !r.allowlisted(host, address) {
		return models.Forbidden("%s is not on a public address. An administrator of this site can list it in FORGE_OUTBOUND_ALLOW.", host)
	}
	return nil
}

// CheckSecure is Check that also requires HTTPS, except for hosts in the allowlist.
func (r Policy) CheckSecure(scheme, host string, address netip.Addr) error {
	if err := r.Check(host, address); err != nil {
		return err
	}
	if scheme != "https" && (scheme != "http" || !r.allowlisted(host, address)) {
		return models.Invalid("The URL must start with https://. Plain HTTP will do only for a host that FORGE_OUTBOUND_ALLOW lists.")
	}
	return nil
}

func (r Policy) allowlisted(host string, address netip.Addr) bool {
	return slices.Contains(r.hosts, canonical(host)) ||
		slices.ContainsFunc(r.ranges, func(network netip.Prefix) bool { return network.Contains(address.Unmap()) })
}

func canonical(host string) string { return strings.TrimSuffix(strings.ToLower(host), ".") }

func isName(host string) bool {
	return host != "" && strings.Trim(strings.ToLower(host), "abcdefghijklmnopqrstuvwxyz0123456789.-_") == ""
}

func public(address netip.Addr) bool {
	within := func(network string) bool { return netip.MustParsePrefix(network).Contains(address) }
	if within("64:ff9b::/96") { // a NAT64 address maps to the IPv4 address in its last four bytes
		bytes := address.As16()
		return public(netip.AddrFrom4([4]byte(bytes[12:])))
	}
	special := []string{
		"0.0.0.0/8", "100.64.0.0/10", "192.0.0.0/24", "192.0.2.0/24", "198.18.0.0/15", "198.51.100.0/24", "203.0.113.0/24", "240.0.0.0/4",
		"2001::/32", "2001:db8::/32", "2002::/16",
	}
	return address.IsGlobalUnicast() && !address.IsPrivate() && (address.Is4() || within("2000::/3")) && !slices.ContainsFunc(special, within)
}
