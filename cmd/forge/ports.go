package main

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"time"

	"forge/cmd/forge/certs"
	"forge/cmd/forge/settings"
	"forge/web"
)

// ports holds a node's listeners. Every node listens for HTTP, if only for /healthz and /readyz.
type ports struct {
	http, ssh, metrics *net.TCPListener
	tls                *tls.Config // nil for plain HTTP
}

func (n *node) listen(ctx context.Context) (p *ports, err error) {
	p, s := &ports{}, n.settings
	if s.URL == nil && settings.ListensEverywhere(s.HTTPAddr) {
		n.log.Warn("links and clone URLs will say localhost. Set FORGE_URL to how people reach this site")
	}
	if p.http, err = n.listenOn(ctx, &s.HTTPAddr, "FORGE_HTTP_ADDR"); err != nil {
		return nil, err
	}
	if s.Roles.Web {
		if p.tls, err = n.certificates(ctx); err != nil {
			return nil, err
		}
	}
	if s.MetricsAddr != "" {
		if p.metrics, err = n.listenOn(ctx, &s.MetricsAddr, "FORGE_METRICS_ADDR"); err != nil {
			return nil, err
		}
	}
	if s.Roles.SSH {
		p.ssh, err = n.listenOn(ctx, &s.SSHAddr, "FORGE_SSH_ADDR")
	}
	return p, err
}

// listenOn opens a listener and writes its port back into address, since for port 0 the system picks one.
func (n *node) listenOn(ctx context.Context, address *string, setting string) (*net.TCPListener, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", *address)
	if err != nil {
		return nil, fmt.Errorf("%w. Set %s to an address that is free, and open to this user", err, setting)
	}
	n.onClose(func() { listener.Close() })
	host, _, _ := net.SplitHostPort(*address)
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	*address = net.JoinHostPort(host, port)
	return listener.(*net.TCPListener), nil
}

func (n *node) certificates(ctx context.Context) (*tls.Config, error) {
	switch s := n.settings; {
	case s.TLSCert != "":
		config, err := certs.FromFiles(s.TLSCert, s.TLSKey, n.log)
		if err != nil {
			return nil, fmt.Errorf("FORGE_TLS_CERT and FORGE_TLS_KEY must name a certificate and its key, in PEM form: %w", err)
		}
		return config, nil
	case s.ACMEEmail != "":
		config, stop, err := certs.FromACME(ctx, certs.ACME{
			Host: s.URL.Hostname(), Email: s.ACMEEmail, Directory: s.ACMEURL, ListenAddr: s.HTTPAddr, Dir: n.path("acme"), Log: n.log,
		})
		n.onClose(stop)
		return config, err
	}
	return nil, nil
}

// serveWhileStarting serves /healthz until started() is called, so that a supervisor does not kill Forge during a long migration
// or recovery.
func (p *ports) serveWhileStarting() (started func()) {
	server := &http.Server{
		ReadHeaderTimeout: 5 * time.Second, TLSConfig: p.tls.Clone(), Protocols: web.Protocols(),
		ErrorLog: slog.NewLogLogger(slog.DiscardHandler, slog.LevelDebug),
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/healthz" {
				io.WriteString(w, "ok\n")
				return
			}
			w.Header().Set("Retry-After", "1")
			http.Error(w, "Forge is starting. Try again in a moment.", http.StatusServiceUnavailable)
		}),
	}
	server.SetKeepAlivesEnabled(false)
	served := make(chan struct{})
	go func() {
		defer close(served)
		if p.tls != nil {
			_ = server.ServeTLS(reusableListener{p.http}, "", "")
		} else {
			_ = server.Serve(reusableListener{p.http})
		}
	}()
	return func() {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		_ = server.Shutdown(ctx)
		_ = server.Close()
		<-served
		_ = p.http.SetDeadline(time.Time{})
	}
}

// A reusableListener survives Close, which only interrupts Accept. New connections wait in the backlog for the next server.
type reusableListener struct{ *net.TCPListener }

func (l reusableListener) Close() error { return l.SetDeadline(time.Now()) }

// metricsServer serves /metrics on a separate port, so that operators can keep it private.
func (n *node) metricsServer() *http.Server {
	n.services.Queues.Report(n.services.Metrics)
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", n.services.Metrics.Handler)
	return &http.Server{Handler: mux, ReadHeaderTimeout: 5 * time.Second, WriteTimeout: time.Minute, IdleTimeout: 5 * time.Minute}
}
