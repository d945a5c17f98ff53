// Package outbound decides which addresses Forge may reach for a URL that a user gave, so
// that nobody can use it to get at the network behind it. The rule is checked on the address
// that is dialled, since a name can resolve to another one each time.
package outbound

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"unicode"

	"forge/models"
)

// Rule allows public addresses, and what FORGE_OUTBOUND_ALLOW lists. The zero Rule lists nothing.
type Rule struct {
	hosts  []string
	ranges []netip.Prefix
}

// Parse reads host names, addresses and ranges, between commas or spaces.
func Parse(setting string) (Rule, error) {
	var rule Rule
	for _, item := range strings.FieldsFunc(setting, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		if address, err := netip.ParseAddr(strings.Trim(item, "[]")); err == nil {
			rule.ranges = append(rule.ranges, netip.PrefixFrom(address.Unmap(), address.Unmap().BitLen()))
		} else if network, err := netip.ParsePrefix(item); err == nil {
			rule.ranges = append(rule.ranges, network.Masked())
		} else if isName(item) {
			rule.hosts = append(rule.hosts, canonical(item))
		} else {
			return Rule{}, fmt.Errorf("expected host names, addresses or ranges without a port, such as git.internal,10.0.0.0/8, but %s is none", item)
		}
	}
	return rule, nil
}

// Check refuses to reach host at address, unless that is public or listed.
func (r Rule) Check(host string, address netip.Addr) error {
	if !public(address.Unmap()) && !r.lists(host, address) {
		return models.Forbidden("%s is not on a public address. An administrator of this site can list it in FORGE_OUTBOUND_ALLOW.", host)
	}
	return nil
}

// CheckSecure is Check that also wants HTTPS of a host that is not listed.
func (r Rule) CheckSecure(scheme, host string, address netip.Addr) error {
	if err := r.Check(host, address); err != nil {
		return err
	}
	if scheme != "https" && (scheme != "http" || !r.lists(host, address)) {
		return models.Invalid("The URL must start with https://. Plain HTTP will do only for a host that FORGE_OUTBOUND_ALLOW lists.")
	}
	return nil
}

func (r Rule) lists(host string, address netip.Addr) bool {
	return slices.Contains(r.hosts, canonical(host)) ||
		slices.ContainsFunc(r.ranges, func(network netip.Prefix) bool { return network.Contains(address.Unmap()) })
}

func canonical(host string) string { return strings.TrimSuffix(strings.ToLower(host), ".") }

func isName(host string) bool {
	return host != "" && strings.Trim(strings.ToLower(host), "abcdefghijklmnopqrstuvwxyz0123456789.-_") == ""
}

func public(address netip.Addr) bool {
	within := func(network string) bool { return netip.MustParsePrefix(network).Contains(address) }
	if within("64:ff9b::/96") { // NAT64 leads to the IPv4 address at its end
		bytes := address.As16()
		return public(netip.AddrFrom4([4]byte(bytes[12:])))
	}
	special := []string{
		"0.0.0.0/8", "100.64.0.0/10", "192.0.0.0/24", "192.0.2.0/24", "198.18.0.0/15", "198.51.100.0/24", "203.0.113.0/24", "240.0.0.0/4",
		"2001::/32", "2001:db8::/32", "2002::/16",
	}
	return address.IsGlobalUnicast() && !address.IsPrivate() && (address.Is4() || within("2000::/3")) && !slices.ContainsFunc(special, within)
}
