// Package smtpd is a real SMTP server on loopback for tests. It wants TLS and a password, and keeps what it receives.
package smtpd

import (
	"crypto/tls"
	"io"
	"log"
	"net"
	"net/url"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/emersion/go-smtp"

	"forge/models/core"
	"forge/models/platform/mail"
	"forge/test/fixture"
	"forge/test/harness"
)

const user, password = "forge@example.com", "p@ss/word"

// Server is a mail server that a test can stop and start.
type Server struct {
	t        testing.TB
	scheme   string
	address  string
	certFile string
	tls      *tls.Config
	running  *smtp.Server
	listener net.Listener

	mu       sync.Mutex
	received []Mail
	taken    map[int]bool
	refusals map[string]smtp.SMTPError
	attempts map[string]int
}

// Start returns a running server that offers STARTTLS.
func Start(t testing.TB) *Server { return start(t, "smtp") }

// StartTLS returns a running server that speaks TLS from the first byte.
func StartTLS(t testing.TB) *Server { return start(t, "smtps") }

func start(t testing.TB, scheme string) *Server {
	t.Helper()
	dir := t.TempDir()
	s := &Server{
		t: t, scheme: scheme, address: harness.FreeAddr(t), certFile: filepath.Join(dir, "cert.pem"),
		taken: map[int]bool{}, refusals: map[string]smtp.SMTPError{}, attempts: map[string]int{},
	}
	keyFile := filepath.Join(dir, "key.pem")
	harness.WriteCertificate(t, s.certFile, keyFile)
	s.tls = &tls.Config{Certificates: []tls.Certificate{fixture.Must(tls.LoadX509KeyPair(s.certFile, keyFile))(t)}}
	s.Resume()
	t.Cleanup(s.Stop)
	return s
}

// URL is the value for FORGE_SMTP_URL.
func (s *Server) URL() string {
	return (&url.URL{Scheme: s.scheme, User: url.UserPassword(user, password), Host: s.address, RawQuery: "ca=" + url.QueryEscape(s.certFile)}).String()
}

// Use is an option for fixture.New.
func (s *Server) Use(config *core.Config) {
	config.Mail.SMTP = fixture.Must(mail.ParseSMTP(s.URL()))(s.t)
}

// Stop closes the port and every connection.
func (s *Server) Stop() { _, _ = s.listener.Close(), s.running.Close() }

// Resume listens again, on the same port.
func (s *Server) Resume() {
	s.t.Helper()
	s.listener = fixture.Must(net.Listen("tcp", s.address))(s.t)
	server, listener := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &session{server: s}, nil })), s.listener
	server.TLSConfig, server.EnableSMTPUTF8 = s.tls, true
	server.ErrorLog = log.New(io.Discard, "", 0) // tests break connections on purpose
	if s.scheme == "smtps" {
		listener = tls.NewListener(listener, s.tls)
	}
	s.running = server
	go func() { _ = server.Serve(listener) }()
}

// Refuse answers mail to the address with an SMTP code, such as 451 or 550. With 0 it is accepted again.
func (s *Server) Refuse(address string, code int) {
	s.RefuseWith(address, smtp.SMTPError{Code: code, Message: "not for " + address})
}

// RefuseWith is Refuse with a whole reply.
func (s *Server) RefuseWith(address string, reply smtp.SMTPError) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.refusals[address] = reply
}

// Attempts counts how often the address was named as a recipient, accepted or not.
func (s *Server) Attempts(address string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.attempts[address]
}

// To returns all that has arrived for the address so far.
func (s *Server) To(address string) []Mail {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(s.received), func(m Mail) bool { return m.To != address })
}

// Next waits for a mail to the address that Next has not returned yet.
func (s *Server) Next(address string) (next Mail) {
	s.t.Helper()
	fixture.Eventually(s.t, "a mail to "+address+" arrives", func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		for i, m := range s.received {
			if m.To == address && !s.taken[i] {
				next, s.taken[i] = m, true
				return true
			}
		}
		return false
	})
	return next
}
