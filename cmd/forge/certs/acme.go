package certs

import (
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"strconv"

	"github.com/caddyserver/certmagic"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

type ACME struct {
	Host       string
	Email      string
	Directory  string // the authority's URL
	ListenAddr string // where the returned configuration is served
	Dir        string // stores the account and certificates; nodes may share it
	Log        *slog.Logger
}

// FromACME gets the certificate in the background, and renews it until stop is
// called. It answers the TLS-ALPN challenge on the HTTPS port, so port 80 can stay closed.
func FromACME(ctx context.Context, acme ACME) (config *tls.Config, stop func(), err error) {
	log := zapToSlog(acme.Log)
	var magic *certmagic.Config
	ready := make(chan struct{})
	cache := certmagic.NewCache(certmagic.CacheOptions{
		Logger: log,
		GetConfigForCert: func(certmagic.Certificate) (*certmagic.Config, error) {
			<-ready
			return magic, nil
		},
	})
	magic = certmagic.New(cache, certmagic.Config{
		Storage: &certmagic.FileStorage{Path: acme.Dir}, DefaultServerName: acme.Host, Logger: log,
	})
	// certmagic finds this address already in use by Forge, and so opens no listener of its own.
	host, port, _ := net.SplitHostPort(acme.ListenAddr)
	portNumber, _ := strconv.Atoi(port)
	magic.Issuers = []certmagic.Issuer{certmagic.NewACMEIssuer(magic, certmagic.ACMEIssuer{
		CA: acme.Directory, Email: acme.Email, Agreed: true, Logger: log,
		DisableHTTPChallenge: true, ListenHost: host, AltTLSALPNPort: portNumber,
	})}
	close(ready)
	config = magic.TLSConfig()
	config.NextProtos = append([]string{"http/1.1"}, config.NextProtos...)
	return config, cache.Stop, magic.ManageAsync(ctx, []string{acme.Host})
}

// zapToSlog forwards certmagic's log: info messages at the debug level, and anything more severe as warnings.
func zapToSlog(log *slog.Logger) *zap.Logger {
	encoder := zapcore.NewConsoleEncoder(zapcore.EncoderConfig{MessageKey: "message", ConsoleSeparator: " "})
	core := func(level slog.Level, enabled zap.LevelEnablerFunc) zapcore.Core {
		return zapcore.NewCore(encoder, zapcore.AddSync(slog.NewLogLogger(log.With("service", "ACME").Handler(), level).Writer()), enabled)
	}
	return zap.New(zapcore.NewTee(
		core(slog.LevelDebug, func(l zapcore.Level) bool { return l == zapcore.InfoLevel }),
		core(slog.LevelWarn, func(l zapcore.Level) bool { return l > zapcore.InfoLevel }),
	))
}
