package admission

import (
	"context"
	"crypto/tls"
	"net"
	"slices"
	"sync"

	"forge/models/platform/rate"
)

// IdleConnections limits the connections that have no admitted request: new, authenticating and keep-alive connections.
// At the limit it closes an old connection instead of refusing the new one, which might come from a signed-in user.
type IdleConnections struct {
	limit int

	mu       sync.Mutex
	count    int
	byOrigin map[string][]net.Conn // oldest first
}

func NewIdleConnections(limit int) *IdleConnections {
	return &IdleConnections{limit: limit, byOrigin: map[string][]net.Conn{}}
}

// connection is the context value that identifies the connection a request arrived on.
type connection struct {
	idle *IdleConnections
	conn net.Conn
}

type connectionKey struct{}

// Watch adds a connection that carries one request at a time, and returns the parent context for those requests.
// The connection does not count as idle while one of its requests is admitted.
func (c *IdleConnections) Watch(ctx context.Context, conn net.Conn) context.Context {
	c.Add(conn)
	return context.WithValue(ctx, connectionKey{}, connection{c, conn})
}

// Add marks a connection as idle. Over the limit, it closes the oldest connection of the IP address with the most idle connections.
func (c *IdleConnections) Add(conn net.Conn) {
	origin := originOf(conn)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.byOrigin[origin] = append(c.byOrigin[origin], conn)
	c.count++
	if c.count <= c.limit {
		return
	}
	for other, conns := range c.byOrigin {
		// On a tie, prefer another address if this address's oldest connection is the one just added.
		if len(conns) > len(c.byOrigin[origin]) || len(conns) == len(c.byOrigin[origin]) && c.byOrigin[origin][0] == conn {
			origin = other
		}
	}
	oldest := c.byOrigin[origin][0]
	c.remove(origin, oldest)
	if secure, ok := oldest.(*tls.Conn); ok {
		oldest = secure.NetConn() // closing TLS writes to the client, which can block
	}
	_ = oldest.Close()
}

// Remove marks a connection as in use or closed.
func (c *IdleConnections) Remove(conn net.Conn) {
	origin := originOf(conn)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.remove(origin, conn)
}

func (c *IdleConnections) remove(origin string, conn net.Conn) {
	at := slices.Index(c.byOrigin[origin], conn)
	if at < 0 {
		return
	}
	c.byOrigin[origin] = slices.Delete(c.byOrigin[origin], at, at+1)
	c.count--
	if len(c.byOrigin[origin]) == 0 {
		delete(c.byOrigin, origin)
	}
}

func originOf(conn net.Conn) string {
	host, _, _ := net.SplitHostPort(conn.RemoteAddr().String())
	return rate.AddressKey(host)
}
