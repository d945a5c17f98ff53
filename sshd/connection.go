package sshd

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gliderlabs/ssh"
	gossh "golang.org/x/crypto/ssh"
)

// missedKeepAlives is how many intervals a client may stay silent before it counts as gone.
const missedKeepAlives = 4

// connection is one client's socket, with what is known of the client.
type connection struct {
	net.Conn

	server   *Server
	quickAck func()
	received atomic.Bool  // something was read since the keep-alive last looked
	open     atomic.Int32 // sessions, with those that wait for admission

	sessionsLock sync.Mutex
	sessions     int // that have been admitted
	closed       bool

	// The handshake writes these, before any session reads them.
	handshake handshake
	identity  identity
}

func (s *Server) serveConnection(socket net.Conn) {
	defer s.recoverPanic()
	c := &connection{Conn: socket, server: s, quickAck: QuickAcker(socket)}
	defer context.AfterFunc(s.serving, c.disconnect)()
	s.idle.Add(c)
	defer c.markClosed()
	c.handshake.deadline = time.AfterFunc(s.config.HandshakeTimeout, c.disconnect)
	defer c.handshake.deadline.Stop()

	// With no handlers for them, the library refuses forwarding, passwords and subsystems such as SFTP.
	(&ssh.Server{
		Version:                    "Forge",
		HostSigners:                s.hostKeys,
		ServerConfigCallback:       c.configure,
		PublicKeyHandler:           c.checkOfferedKey,
		KeyboardInteractiveHandler: c.refuseInteractive,
		ChannelHandlers:            map[string]ssh.ChannelHandler{"session": c.serveChannel},
	}).HandleConn(c)
}

// countSession keeps the connection among the idle ones while it has no session.
func (c *connection) countSession(change int) {
	c.sessionsLock.Lock()
	defer c.sessionsLock.Unlock()
	c.sessions += change
	if c.sessions == 0 && !c.closed {
		c.server.idle.Add(c)
	} else {
		c.server.idle.Remove(c)
	}
}

func (c *connection) markClosed() {
	c.sessionsLock.Lock()
	defer c.sessionsLock.Unlock()
	c.closed = true
	c.server.idle.Remove(c)
}

// address returns the client's IP address.
func (c *connection) address() string {
	host, _, _ := net.SplitHostPort(c.RemoteAddr().String())
	return host
}

// Read acknowledges at once. ssh holds a small packet back until the one
// before it is acknowledged, and a delayed acknowledgement costs 40 ms each time.
func (c *connection) Read(buffer []byte) (int, error) {
	n, err := c.Conn.Read(buffer)
	if n > 0 {
		c.received.Store(true)
		c.quickAck()
	}
	return n, err
}

// SetDeadline does nothing. The library calls it before every read and write, only to clear it.
func (c *connection) SetDeadline(time.Time) error { return nil }

func (c *connection) disconnect() { _ = c.Close() }

// keepAlive asks a silent client for a sign of life, and hangs up on one that gives none.
func (c *connection) keepAlive(ctx ssh.Context) {
	ticker := time.NewTicker(c.server.config.KeepAlive)
	defer ticker.Stop()
	for silent := 0; silent < missedKeepAlives; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if silent++; c.received.Swap(false) {
			silent = 0
		}
		if conn, ok := ctx.Value(ssh.ContextKeyConn).(*gossh.ServerConn); ok && silent == 1 {
			// Any answer will do, and Read notes it.
			go func() { _, _, _ = conn.SendRequest("keepalive@openssh.com", true, nil) }()
		}
	}
	c.disconnect()
}
