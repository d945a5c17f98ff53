package sshd

import (
	"io"
	"time"

	"github.com/gliderlabs/ssh"

	"forge/models/platform/admission"
)

// pacedSession hangs up on a client that takes no output for the stall limit. Such a client may
// still answer keep-alives, and only the end of its connection ends a write that waits for it.
type pacedSession struct {
	ssh.Session

	connection *connection
	ticket     *admission.Ticket
}

func (s pacedSession) Write(p []byte) (int, error) { return s.write(s.Session, p) }

func (s pacedSession) Stderr() io.ReadWriter { return pacedStderr{s.Session.Stderr(), s} }

type pacedStderr struct {
	io.ReadWriter

	session pacedSession
}

func (s pacedStderr) Write(p []byte) (int, error) { return s.session.write(s.ReadWriter, p) }

func (s pacedSession) write(stream io.Writer, p []byte) (int, error) {
	s.ticket.Answering()
	defer time.AfterFunc(s.connection.server.config.Services.Limits.Stall(), s.connection.hangUp).Stop()
	return stream.Write(p)
}
