package cli

import (
	"bytes"
	"io"
	"time"

	"forge/models"
	"forge/models/platform/text"
	"forge/sshd/cmdline"
)

// Input returns standard input. It refuses a terminal, which is in raw mode and so has no echo and no way to end the input.
//
// Call it before changing anything: the git alias first runs a command without
// input, and runs it again from the start if it turns out to need some.
func (c *Call) Input() (io.Reader, error) {
	if c.Alias.WithholdsInput {
		return nil, ExitNeedsInput
	}
	if c.Out.IsTerminal() {
		return nil, cmdline.Usagef(`This reads standard input, which a terminal cannot give. Add "< FILE", and leave out ssh's -t.`)
	}
	return &timeoutReader{source: c.Stdin, timeout: c.Limits.StallTimeout()}, nil
}

// ReadText reads all of standard input as text, up to the limit.
func (c *Call) ReadText() (string, error) {
	stdin, err := c.Input()
	if err != nil {
		return "", err
	}
	return text.Read(stdin, c.Limits.RequestBytes, "Standard input")
}

// timeoutReader fails when no input arrives within the timeout. An SSH channel has no deadlines, so each read runs in a goroutine.
// An abandoned read lasts until the session ends, so it reads into r.buffer and not into the caller's slice.
type timeoutReader struct {
	source  io.Reader
	timeout time.Duration
	buffer  [32 * models.KiB]byte
	stalled error
}

func (r *timeoutReader) Read(p []byte) (int, error) {
	if r.stalled != nil {
		return 0, r.stalled
	}
	var n int
	done := make(chan error, 1)
	go func() {
		var err error
		n, err = r.source.Read(r.buffer[:min(len(p), len(r.buffer))])
		done <- err
	}()
	select {
	case err := <-done:
		return copy(p, r.buffer[:n]), err
	case <-time.After(r.timeout):
		r.stalled = models.Invalid("Nothing came on standard input for %s, which is the limit. Put it in a file first, and add \"< FILE\".", r.timeout)
		return 0, r.stalled
	}
}

// Interrupted returns a channel that is closed when the user types Ctrl-C or Ctrl-D. Without a terminal it returns nil.
func (c *Call) Interrupted() <-chan struct{} {
	if !c.Out.IsTerminal() {
		return nil
	}
	interrupted := make(chan struct{})
	go func() {
		for typed := make([]byte, 64); ; {
			n, err := c.Stdin.Read(typed)
			if bytes.ContainsAny(typed[:n], "\x03\x04") {
				close(interrupted)
				return
			}
			if err != nil {
				return
			}
		}
	}()
	return interrupted
}
