package sshd

import (
	"io"
	"time"

	"github.com/gliderlabs/ssh"
)

// pacedSession hangs up on a client that takes no output for the stall limit. Such a client may
// still answer keep-alives, and only the end of its connection ends a write that waits for it.
type pacedSession struct {
	ssh.Session

	connection *connection
}

func (s pacedSession) Write(p []byte) (int, error) { return s.connection.write(s.Session, p) }

func (s pacedSession) Stderr() io.ReadWriter { return pacedStderr{s.Session.Stderr(), s.connection} }

type pacedStderr struct {
	io.ReadWriter

	connection *connection
}

func (s pacedStderr) Write(p []byte) (int, error) { return s.connection.write(s.ReadWriter, p) }

func (c *connection) write(stream io.Writer, p []byte) (int, error) {
	defer time.AfterFunc(c.server.config.Services.Limits.Stall(), c.hangUp).Stop()
	return stream.Write(p)
}
