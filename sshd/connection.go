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

// connection is one client's socket and its authentication state.
type connection struct {
	net.Conn

	server   *Server
	quickAck func()
	received atomic.Bool  // data was read since keepAlive last checked
	open     atomic.Int32 // open sessions, including those waiting for admission

	sessionsLock sync.Mutex
	sessions     int // admitted sessions
	closed       bool

	// These fields need no lock: the handshake writes them before any session reads them.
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

	// The library refuses forwarding, passwords and subsystems such as SFTP, because no handlers are set for them.
	(&ssh.Server{
		Version:                    "Forge",
		HostSigners:                s.hostKeys,
		ServerConfigCallback:       c.configure,
		PublicKeyHandler:           c.checkOfferedKey,
		KeyboardInteractiveHandler: c.refuseInteractive,
		ChannelHandlers:            map[string]ssh.ChannelHandler{"session": c.serveChannel},
	}).HandleConn(c)
}

// countSession updates the number of admitted sessions. A connection with none is in the server's idle list.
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

func (c *connection) address() string {
	host, _, _ := net.SplitHostPort(c.RemoteAddr().String())
	return host
}

// Read sends a TCP acknowledgement after every read.
// The ssh client holds back a small packet until the previous one is acknowledged, so each delayed acknowledgement would cost 40 ms.
func (c *connection) Read(buffer []byte) (int, error) {
	n, err := c.Conn.Read(buffer)
	if n > 0 {
		c.received.Store(true)
		c.quickAck()
	}
	return n, err
}

// SetDeadline does nothing. The library calls it before every read and write, only to clear the deadline.
func (c *connection) SetDeadline(time.Time) error { return nil }

func (c *connection) disconnect() { _ = c.Close() }

// keepAlive sends a keep-alive request to a silent client, and disconnects it after missedKeepAlives silent intervals.
func (c *connection) keepAlive(ctx ssh.Context) {
	ticker := time.NewTicker(c.server.config.KeepAlive)
	defer ticker.Stop()
	for silent := 0; silent < missedKeepAlives; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		silent++
		if c.received.Swap(false) {
			silent = 0
		}
		if conn, ok := ctx.Value(ssh.ContextKeyConn).(*gossh.ServerConn); ok && silent == 1 {
			// The reply's content does not matter: Read records that it arrived.
			go func() { _, _, _ = conn.SendRequest("keepalive@openssh.com", true, nil) }()
		}
	}
	c.disconnect()
}
