package settings

import (
	"errors"
	"net"
	"net/netip"
	"strings"

	"forge/models/platform/urls"
)

func (s *Settings) ServesTLS() bool { return s.TLSCert != "" || s.ACMEEmail != "" }

// Site returns the installation's public URLs. Those that are not set are derived from the listen addresses.
func (s *Settings) Site() (site urls.Site, err error) {
	site = urls.Site{Web: s.URL, SSH: s.SSHURL}
	if site.Web == nil {
		scheme := "http://"
		if s.ServesTLS() {
			scheme = "https://"
		}
		if site.Web, err = siteURL(scheme + net.JoinHostPort(reachable(s.HTTPAddr))); err != nil {
			return site, errors.New("no URL follows from FORGE_HTTP_ADDR. Set FORGE_URL")
		}
	}
	if site.SSH == nil {
		host, port := reachable(s.SSHAddr)
		if s.URL != nil {
			host = s.URL.Hostname()
		}
		if site.SSH, err = sshURL(net.JoinHostPort(host, port)); err != nil {
			return site, errors.New("no URL follows from FORGE_SSH_ADDR. Set FORGE_SSH_URL")
		}
	}
	return site, nil
}

// ListensEverywhere reports whether address is a wildcard such as ":3000", which gives no host name for links.
func ListensEverywhere(address string) bool {
	host, _, _ := net.SplitHostPort(address)
	ip, err := netip.ParseAddr(host)
	return host == "" || err == nil && ip.IsUnspecified()
}

func reachable(address string) (host, port string) {
	host, port, _ = net.SplitHostPort(address)
	if ListensEverywhere(address) {
		host = "localhost"
	}
	return host, port
}

// checkCombinations refuses settings that are each valid but do not work together.
func (s *Settings) checkCombinations() error {
	switch {
	case (s.TLSCert == "") != (s.TLSKey == ""):
		return errors.New("FORGE_TLS_CERT and FORGE_TLS_KEY go together. Set both or neither")
	case s.TLSCert != "" && s.ACMEEmail != "":
		return errors.New("FORGE_TLS_CERT and FORGE_ACME_EMAIL are two ways to get a certificate. Keep one")
	case s.ACMEEmail != "" && (s.URL == nil || !strings.Contains(s.URL.Hostname(), ".")):
		return errors.New("FORGE_ACME_EMAIL needs FORGE_URL with the name to certify, such as https://forge.example.com")
	case s.ServesTLS() && s.URL != nil && s.URL.Scheme != "https":
		return errors.New("FORGE_URL starts with http://, but Forge is set to serve HTTPS. Start it with https://")
	case s.SignupOrg != "" && s.Signup != "open":
		return errors.New("FORGE_SIGNUP_ORG applies only to open sign-up. Set FORGE_SIGNUP=open, or remove it")
	}
	_, err := s.Site()
	return err
}
