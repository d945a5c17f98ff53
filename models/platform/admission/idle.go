package admission

import (
	"context"
	"crypto/tls"
	"net"
	"slices"
	"sync"

	"forge/models/platform/rate"
)

// IdleConnections bounds the connections on which nothing has been admitted: new ones, those that are signing in,
// and those that are kept alive. It never refuses a new one, which may be a member's, and closes an old one instead.
type IdleConnections struct {
	limit int

	mu       sync.Mutex
	count    int
	byOrigin map[string][]net.Conn // the oldest first
}

// NewIdleConnections returns an empty set.
func NewIdleConnections(limit int) *IdleConnections {
	return &IdleConnections{limit: limit, byOrigin: map[string][]net.Conn{}}
}

// connection is the one that a request came on.
type connection struct {
	idle *IdleConnections
	conn net.Conn
}

type connectionKey struct{}

// Watch adds a connection that carries one request at a time. A request whose
// context derives from the result takes it out of the set while it is admitted.
func (c *IdleConnections) Watch(ctx context.Context, conn net.Conn) context.Context {
	c.Add(conn)
	return context.WithValue(ctx, connectionKey{}, connection{c, conn})
}

// Add notes that a connection is idle. Past the limit, it closes the oldest of the address that has the most.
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
		// Among equals it is another address's turn, since this one's oldest may be the new connection.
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

// Remove notes that a connection is being served, or has closed.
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
	return rate.Origin(host)
}
