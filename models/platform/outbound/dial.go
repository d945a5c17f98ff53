package outbound

import (
	"context"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"syscall"
	"time"

	"forge/models"
)

const (
	connectTimeout  = 15 * time.Second
	responseTimeout = time.Minute
)

// Transport returns a transport that connects only to addresses that Check allows, and uses no proxy.
func (r Policy) Transport() *http.Transport { return transport(r.Check) }

// SecureTransport is Transport with CheckSecure in place of Check.
func (r Policy) SecureTransport() http.RoundTripper {
	return byScheme{
		secure: transport(r.Check),
		plain:  transport(func(host string, address netip.Addr) error { return r.CheckSecure("http", host, address) }),
	}
}

type byScheme struct{ secure, plain *http.Transport }

func (t byScheme) RoundTrip(request *http.Request) (*http.Response, error) {
	if request.URL.Scheme == "https" {
		return t.secure.RoundTrip(request)
	}
	return t.plain.RoundTrip(request)
}

func transport(check func(host string, address netip.Addr) error) *http.Transport {
	dial := func(ctx context.Context, network, hostPort string) (net.Conn, error) {
		host, _, err := net.SplitHostPort(hostPort)
		if err != nil {
			return nil, err
		}
		dialer := net.Dialer{Timeout: connectTimeout, Control: func(_, dialled string, _ syscall.RawConn) error {
			address, err := netip.ParseAddrPort(dialled)
			if err != nil {
				return err
			}
			return check(host, address.Addr())
		}}
		return dialer.DialContext(ctx, network, hostPort)
	}
	return &http.Transport{DialContext: dial, TLSHandshakeTimeout: connectTimeout,
		ResponseHeaderTimeout: responseTimeout, IdleConnTimeout: responseTimeout}
}

// Resolve returns the IP addresses of the URL's host, if CheckSecure allows them all. It is for programs such as
// git that open their own connections. The caller must pin the program to these addresses.
func (r Policy) Resolve(ctx context.Context, address *url.URL) ([]netip.Addr, error) {
	host := address.Hostname()
	if _, err := netip.ParseAddr(host); err != nil && !isName(host) {
		return nil, models.Invalid("%.100q is not a host name. Write an international one in its xn-- form.", host)
	}
	found, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	if err != nil {
		return nil, models.Unavailable("The address of %.100s could not be found. Check its spelling.", host)
	}
	for i := range found {
		found[i] = found[i].Unmap()
		if err := r.CheckSecure(address.Scheme, host, found[i]); err != nil {
			return nil, err
		}
	}
	return found, nil
}
