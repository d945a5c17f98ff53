package outbound

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"strings"
	"testing"

	"forge/models"
)

func rule(t *testing.T, setting string) Policy {
	t.Helper()
	parsed, err := Parse(setting)
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

func TestOnlyPublicOrListedAddressesPass(t *testing.T) {
	listing := rule(t, "Git.Internal., 10.1.0.0/16 [fd00::7]")
	for want, addresses := range map[bool]string{
		true: "140.82.112.3 2606:50c0:8000::154 ::ffff:140.82.112.3 64:ff9b::8c52:7003 10.1.2.3 ::ffff:10.1.2.3 fd00::7",
		false: "127.0.0.1 127.9.9.9 0.0.0.0 0.1.2.3 10.2.0.1 172.16.0.1 192.168.1.1 169.254.0.1 100.64.0.1 198.18.0.1 224.0.0.1 255.255.255.255 " +
			":: ::1 fd00::8 fe80::1 fe80::1%eth0 ff02::1 ::ffff:127.0.0.1 ::7f00:1 64:ff9b::7f00:1 2002:7f00:1:: 2001::1",
	} {
		for address := range strings.FieldsSeq(addresses) {
			if err := listing.Check("example.com", netip.MustParseAddr(address)); (err == nil) != want {
				t.Errorf("%s: got %v, want it allowed: %v", address, err, want)
			}
		}
	}
	for _, c := range []struct {
		scheme, host, address string
		want                  bool
	}{
		{"https", "example.com", "140.82.112.3", true}, {"http", "example.com", "140.82.112.3", false},
		{"http", "git.internal", "192.168.1.1", true}, {"http", "example.com", "10.1.0.1", true},
		{"ssh", "git.internal", "192.168.1.1", false}, {"https", "a.git.internal", "192.168.1.1", false},
	} {
		if err := listing.CheckSecure(c.scheme, c.host, netip.MustParseAddr(c.address)); (err == nil) != c.want {
			t.Errorf("%+v: got %v", c, err)
		}
	}
	if _, err := Parse("git.internal:8080"); err == nil {
		t.Error("a host with a port was taken, though it would match nothing")
	}
}

func TestTheAddressThatIsDialledIsChecked(t *testing.T) {
	server := httptest.NewServer(http.NotFoundHandler())
	defer server.Close()
	byName, _ := url.Parse(strings.Replace(server.URL, "127.0.0.1", "localhost", 1))
	for setting, want := range map[string]bool{"": false, "10.0.0.0/8": false, "localhost": true, "127.0.0.0/8,::1": true} {
		_, plain := (&http.Client{Transport: rule(t, setting).Transport()}).Get(byName.String())
		_, secure := (&http.Client{Transport: rule(t, setting).SecureTransport()}).Get(byName.String())
		_, resolved := rule(t, setting).Resolve(t.Context(), byName)
		for _, err := range []error{plain, secure, resolved} {
			if _, refused := errors.AsType[*models.Error](err); want && err != nil || !want && !refused {
				t.Errorf("with %q: got %v", setting, err)
			}
		}
	}
}
