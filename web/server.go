// Package web is the HTTP server. It applies security checks and logging to each request, and routes it to Git, the API or a page.
package web

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"time"

	"forge/models"
	"forge/models/core"
	"forge/models/platform/admission"
)

// maxIdleConnections limits the connections that are kept alive or still sending headers. Each can buffer 100 KiB.
const maxIdleConnections = 512

type Config struct {
	Services       *core.Services
	Git            http.Handler             // smart HTTP, which authenticates by itself
	IsGit          func(*http.Request) bool // reports whether a request goes to Git
	Log            *slog.Logger
	Ready          func(ctx context.Context) error // the check behind /readyz
	TrustedProxies []netip.Prefix                  // proxies whose X-Forwarded-For is trusted
	HostKeys       []string                        // the SSH host keys, if this node runs the SSH server
	TLS            *tls.Config                     // nil for plain HTTP
	HealthOnly     bool                            // for a node without the web role
}

type Server struct{ http *http.Server }

// Protocols returns HTTP/1 only. Over HTTP/2 a push of more than 1 MiB can hang forever: when flow control delays its last bytes,
// libcurl asks git twice for the end of the request, and git replies only once.
func Protocols() *http.Protocols {
	var protocols http.Protocols
	protocols.SetHTTP1(true)
	return &protocols
}

// New returns a server that is not yet listening.
func New(config Config) (*Server, error) {
	stopping, stop := context.WithCancel(context.Background())
	// There is no overall read or write timeout, because a push or a clone may take hours. Handlers set their own deadlines.
	server := &http.Server{
		ReadHeaderTimeout: 20 * time.Second,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 * models.KiB,
		TLSConfig:         config.TLS,
		Protocols:         Protocols(),
		ErrorLog:          slog.NewLogLogger(config.Log.Handler(), slog.LevelDebug),
	}
	idle := admission.NewIdleConnections(maxIdleConnections)
	server.ConnContext = idle.Watch
	server.ConnState = func(conn net.Conn, state http.ConnState) {
		if state == http.StateClosed {
			idle.Remove(conn)
		}
	}
	server.RegisterOnShutdown(stop)
	if config.HealthOnly {
		server.Handler = healthOnly(config)
		return &Server{server}, nil
	}
	var err error
	server.Handler, err = newHandler(config, stopping.Done())
	return &Server{server}, err
}

// Serve handles requests until Shutdown, and then returns nil.
func (s *Server) Serve(listener net.Listener) (err error) {
	if s.http.TLSConfig != nil {
		err = s.http.ServeTLS(listener, "", "")
	} else {
		err = s.http.Serve(listener)
	}
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

// Shutdown stops listening, ends the event streams, and waits for other requests until ctx ends.
func (s *Server) Shutdown(ctx context.Context) error {
	if err := s.http.Shutdown(ctx); err != nil {
		return errors.Join(err, s.http.Close())
	}
	return nil
}
