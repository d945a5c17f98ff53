package mail

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/url"
	"os"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"

	"forge/models/platform/urls"
)

const smtpTimeout = 30 * time.Second

// SMTP is the address, credentials and TLS settings of a mail server.
type SMTP struct {
	address     string
	user        *url.Userinfo
	implicitTLS bool
	startTLS    gomail.TLSPolicy
	tls         *tls.Config
}

// ParseSMTP parses a URL such as smtp://user:password@host:587. Errors never include the URL, which may hold a password.
//
// smtps:// uses implicit TLS. smtp:// uses STARTTLS if offered, and requires it when a password would leave the
// machine. ?tls=required and ?tls=off override that. ?ca=FILE gives the certificate authorities to trust.
func ParseSMTP(value string) (*SMTP, error) {
	parsed, err := url.Parse(value)
	if err != nil || parsed.Scheme != "smtp" && parsed.Scheme != "smtps" || parsed.Hostname() == "" ||
		strings.Trim(parsed.Path, "/")+parsed.Fragment != "" {
		return nil, errors.New("expected a URL such as smtp://user:password@mail.example.com:587, or smtps:// for port 465, with signs such as / and # in the password percent-encoded")
	}
	host := parsed.Hostname()
	s := &SMTP{user: parsed.User, implicitTLS: parsed.Scheme == "smtps", startTLS: gomail.TLSOpportunistic, tls: &tls.Config{ServerName: host}}
	port := "25"
	if s.implicitTLS {
		port, s.startTLS = "465", gomail.NoTLS
	} else if s.user != nil {
		port = "587"
		if host != "localhost" && !net.ParseIP(host).IsLoopback() {
			s.startTLS = gomail.TLSMandatory
		}
	}
	s.address = net.JoinHostPort(host, cmp.Or(parsed.Port(), port))
	for name, values := range parsed.Query() {
		if err := s.setOption(name, values[0]); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *SMTP) setOption(name, value string) error {
	switch {
	case name == "tls" && value == "required" && !s.implicitTLS:
		s.startTLS = gomail.TLSMandatory
	case name == "tls" && value == "off" && !s.implicitTLS:
		s.startTLS = gomail.NoTLS
	case name == "ca":
		s.tls.RootCAs = x509.NewCertPool()
		if pem, err := os.ReadFile(value); err != nil || !s.tls.RootCAs.AppendCertsFromPEM(pem) {
			return errors.New("expected ca= to name a readable file of PEM certificates")
		}
	default:
		return errors.New("expected no options but ca=FILE and, with smtp://, tls=required or tls=off")
	}
	return nil
}

// client returns a client whose connections are closed when ctx ends.
func (s *SMTP) client(ctx context.Context, hello string) (*gomail.Client, error) {
	options := []gomail.Option{
		gomail.WithHELO(hello), gomail.WithTimeout(smtpTimeout), gomail.WithoutNoop(), gomail.WithoutRset(),
		gomail.WithTLSPolicy(s.startTLS), gomail.WithTLSConfig(s.tls),
		gomail.WithDialContextFunc(func(dialing context.Context, _, _ string) (net.Conn, error) {
			conn, err := s.dial(dialing)
			if err == nil {
				// go-mail leaves the connection open when a greeting or a login fails.
				context.AfterFunc(ctx, func() { _ = conn.Close() })
			}
			return conn, err
		}),
	}
	if s.user != nil {
		password, _ := s.user.Password()
		// The NoEnc mechanisms allow a login without TLS. That is safe: startTLS already decides whether TLS is required.
		options = append(options, gomail.WithUsername(s.user.Username()), gomail.WithPassword(password),
			gomail.WithOpportunisticSMTPAuth(gomail.SMTPAuthPlainNoEnc, gomail.SMTPAuthLoginNoEnc))
	}
	return gomail.NewClient(s.tls.ServerName, options...)
}

func (s *SMTP) send(ctx context.Context, hello string, msg *gomail.Msg) error {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	client, err := s.client(ctx, hello)
	if err != nil {
		return err
	}
	err = client.DialAndSendWithContext(ctx, msg)
	if msg.IsDelivered() {
		return nil // a failed QUIT must not cause the mail to be sent again
	}
	if refusal, ok := errors.AsType[*gomail.SendError](err); ok {
		return classifyRefusal(refusal)
	}
	return err
}

// Ping checks that the SMTP server, if one is configured, accepts a connection, the TLS settings and the login.
func (m *Mailer) Ping(ctx context.Context) error {
	if m.config.SMTP == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, smtpTimeout)
	defer cancel()
	client, err := m.config.SMTP.client(ctx, domain(m.site))
	if err != nil {
		return err
	}
	if err := client.DialWithContext(ctx); err != nil {
		return err
	}
	_ = client.Close() // a failed QUIT would not stop mail from being sent
	return nil
}

func (s *SMTP) dial(ctx context.Context) (net.Conn, error) {
	if s.implicitTLS {
		return (&tls.Dialer{Config: s.tls}).DialContext(ctx, "tcp", s.address)
	}
	return new(net.Dialer).DialContext(ctx, "tcp", s.address)
}

// domain returns the site's host for use after an @, or "localhost" if the host is an IP address.
func domain(site urls.Site) string {
	if host := site.Web.Hostname(); net.ParseIP(host) == nil {
		return host
	}
	return "localhost"
}
