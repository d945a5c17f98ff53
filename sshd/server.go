// Package sshd is the SSH daemon. It learns who connects from their key, and
// hands each session to the git server or to a command.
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

	"forge/gitserver"
	"forge/models/core"
	"forge/models/platform/admission"
	"forge/models/platform/metrics"
	"forge/sshd/commands"
)

const (
	// defaultHandshakeTimeout leaves time to confirm the host key and type a passphrase.
	defaultHandshakeTimeout = 90 * time.Second
	defaultKeepAlive        = 30 * time.Second
	acceptPause             = 100 * time.Millisecond
	// maxIdleConnections bounds those that are signing in or have no session. Each can hold a packet of 256 KiB.
	maxIdleConnections = 128
)

// Config is what the daemon runs on.
type Config struct {
	Services   *core.Services
	Git        *gitserver.Server
	HostKeyDir string // made if it is missing
	Log        *slog.Logger

	HandshakeTimeout time.Duration // 0: 90 seconds
	KeepAlive        time.Duration // how often a silent client is asked for a sign of life; 0: 30 seconds
}

// Server is the daemon.
type Server struct {
	config      Config
	hostKeys    []ssh.Signer
	commands    *commands.Runner
	skippedKeys keySet
	idle        *admission.IdleConnections
	timings     metrics.Timings

	// accepting ends when shutdown begins, and serving when it is over.
	accepting, serving         context.Context
	stopAccepting, stopServing context.CancelFunc
	sessionsLock               sync.Mutex
	sessions                   sync.WaitGroup
}

// New reads the host keys, and makes those that are missing.
func New(config Config) (*Server, error) {
	hostKeys, err := loadHostKeys(config.HostKeyDir)
	if err != nil {
		return nil, err
	}
	config.HandshakeTimeout = cmp.Or(config.HandshakeTimeout, defaultHandshakeTimeout)
	config.KeepAlive = cmp.Or(config.KeepAlive, defaultKeepAlive)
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
			// Such as too many open files, which passes as connections end.
			s.config.Log.Warn("cannot accept an SSH connection", "error", err)
			time.Sleep(acceptPause)
		}
	}
}

// Shutdown refuses new sessions, lets those under way finish until ctx ends, and closes every connection.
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

// beginSession counts a session as under way, unless shutdown has begun.
func (s *Server) beginSession() bool {
	s.sessionsLock.Lock()
	defer s.sessionsLock.Unlock()
	if s.accepting.Err() != nil {
		return false
	}
	s.sessions.Add(1)
	return true
}

// recoverPanic is deferred by each goroutine that works on a client's input; the SSH library recovers from none.
func (s *Server) recoverPanic() {
	if cause := recover(); cause != nil {
		s.config.Log.Error("panic in an SSH connection", "cause", cause, "stack", string(debug.Stack()))
	}
}
