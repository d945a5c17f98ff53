// Package sshd is the SSH server. It identifies a user by their key, and passes each session to the Git server or to a command.
package sshd

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"runtime/debug"
	"sync"
	"time"

	"github.com/gliderlabs/ssh"
	gossh "golang.org/x/crypto/ssh"

	"forge/gitserver"
	"forge/models/core"
	"forge/models/platform/admission"
	"forge/models/platform/collect"
	"forge/models/platform/metrics"
	"forge/sshd/commands"
	"forge/sshd/hostkeys"
)

const (
	// defaultHandshakeTimeout leaves time to confirm the host key and type a passphrase.
	defaultHandshakeTimeout = 90 * time.Second
	defaultKeepAlive        = 30 * time.Second
	acceptPause             = 100 * time.Millisecond
	// maxIdleConnections limits the connections that are authenticating or have no session. Each can buffer a 256 KiB packet.
	maxIdleConnections = 128
)

type Config struct {
	Services   *core.Services
	Git        *gitserver.Server
	HostKeyDir string // created if it is missing
	Log        *slog.Logger

	HandshakeTimeout time.Duration // 90 seconds if zero
	KeepAlive        time.Duration // the interval between keep-alive checks; 30 seconds if zero
}

type Server struct {
	config             Config
	hostKeys           []ssh.Signer
	commands           *commands.Runner
	keysBeforeValidKey keySet
	idle               *admission.IdleConnections
	timings            metrics.Timings

	// accepting is cancelled when shutdown begins, and serving when shutdown ends.
	accepting, serving         context.Context
	stopAccepting, stopServing context.CancelFunc
	sessionsLock               sync.Mutex
	sessions                   sync.WaitGroup
}

// New returns a server. It loads the host keys, and generates any that are missing.
func New(config Config) (*Server, error) {
	signers, err := hostkeys.Load(config.HostKeyDir)
	if err != nil {
		return nil, err
	}
	config.HandshakeTimeout = cmp.Or(config.HandshakeTimeout, defaultHandshakeTimeout)
	config.KeepAlive = cmp.Or(config.KeepAlive, defaultKeepAlive)
	hostKeys := collect.Map(signers, func(signer gossh.Signer) ssh.Signer { return signer })
	s := &Server{config: config, hostKeys: hostKeys, commands: commands.NewRunner(config.Services, config.Log)}
	s.idle = admission.NewIdleConnections(maxIdleConnections)
	s.timings = config.Services.Metrics.NewTimings("forge_ssh_command", "Commands over SSH.", "command", "status")
	s.serving, s.stopServing = context.WithCancel(context.Background())
	s.accepting, s.stopAccepting = context.WithCancel(s.serving)
	return s, nil
}

// Serve accepts connections until Shutdown, and then returns nil.
func (s *Server) Serve(listener net.Listener) error {
	defer context.AfterFunc(s.accepting, func() { _ = listener.Close() })()
	for {
		socket, err := listener.Accept()
		switch {
		case err == nil:
			go s.serveConnection(socket)
		case s.accepting.Err() != nil:
			return nil
		case errors.Is(err, net.ErrClosed):
			return err
		default:
			// The error is usually temporary, such as too many open files.
			s.config.Log.Warn("cannot accept an SSH connection", "error", err)
			time.Sleep(acceptPause)
		}
	}
}

// Shutdown refuses new sessions, waits for running ones until ctx ends, and then closes every connection.
func (s *Server) Shutdown(ctx context.Context) error {
	defer s.stopServing()
	s.sessionsLock.Lock()
	s.stopAccepting()
	s.sessionsLock.Unlock()
	finished := make(chan struct{})
	go func() {
		s.sessions.Wait()
		close(finished)
	}()
	select {
	case <-finished:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// beginSession counts a session as running. It returns false once shutdown has begun.
func (s *Server) beginSession() bool {
	s.sessionsLock.Lock()
	defer s.sessionsLock.Unlock()
	if s.accepting.Err() != nil {
		return false
	}
	s.sessions.Add(1)
	return true
}

// recoverPanic logs a panic. Every goroutine that handles client input defers it, because the SSH library does not recover.
func (s *Server) recoverPanic() {
	if cause := recover(); cause != nil {
		s.config.Log.Error("panic in an SSH connection", "cause", cause, "stack", string(debug.Stack()))
	}
}
