package sshd

import (
	"io"
	"time"

	"github.com/gliderlabs/ssh"

	"forge/models/platform/admission"
)

// timeoutSession disconnects a client that reads no output for longer than Limits.StallTimeout.
// Such a client may still reply to keep-alives, and only closing the connection unblocks the write.
type timeoutSession struct {
	ssh.Session

	connection *connection
	ticket     *admission.Request
}

func (s timeoutSession) Write(p []byte) (int, error) { return s.write(s.Session, p) }

func (s timeoutSession) Stderr() io.ReadWriter { return timeoutStderr{s.Session.Stderr(), s} }

type timeoutStderr struct {
	io.ReadWriter

	session timeoutSession
}

func (s timeoutStderr) Write(p []byte) (int, error) { return s.session.write(s.ReadWriter, p) }

func (s timeoutSession) write(stream io.Writer, p []byte) (int, error) {
	s.ticket.ReleaseWorkSlot()
	defer time.AfterFunc(s.connection.server.config.Services.Limits.StallTimeout(), s.connection.disconnect).Stop()
	return stream.Write(p)
}
