// Package certs provides the certificate for HTTPS: from files, or from an ACME authority.
package certs

import (
	"crypto/tls"
	"log/slog"
	"os"
	"sync"
	"time"

	"forge/cmd/forge/settings"
)

// FromFiles serves the certificate in the files, and picks up a renewed one without a restart.
func FromFiles(certFile, keyFile string, log *slog.Logger) (*tls.Config, error) {
	f := &files{paths: [2]string{certFile, keyFile}, log: log}
	if err := f.reload(); err != nil {
		return nil, err
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: f.get}, nil
}

type files struct {
	paths [2]string
	log   *slog.Logger

	mu       sync.Mutex
	modified [2]time.Time
	current  *tls.Certificate
}

func (f *files) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.modificationTimes() != f.modified {
		// A renewal writes one file before the other, so they may not match for a moment.
		if err := f.reload(); err != nil {
			f.log.Warn("the certificate files have changed but cannot be used; keeping the old certificate", "error", err)
		}
	}
	return f.current, nil
}

func (f *files) modificationTimes() (times [2]time.Time) {
	for i, path := range f.paths {
		if info, err := os.Stat(path); err == nil {
			times[i] = info.ModTime()
		}
	}
	return times
}

func (f *files) reload() error {
	f.modified = f.modificationTimes()
	chain, err := settings.ReadFile(f.paths[0])
	if err != nil {
		return err
	}
	key, err := settings.ReadFile(f.paths[1])
	if err != nil {
		return err
	}
	certificate, err := tls.X509KeyPair([]byte(chain), []byte(key))
	if err == nil {
		f.current = &certificate
	}
	return err
}
