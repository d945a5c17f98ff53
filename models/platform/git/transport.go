package git

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
)

// maxNegotiation limits what a client may send apart from a pack, because git keeps all of that in memory.
const maxNegotiation = 64 << 20

// Mode is the part of the protocol that one git process handles.
type Mode int

// SSH runs a whole session in one process. HTTP splits it into an advertisement and stateless requests.
const (
	FullSession Mode = iota
	Advertise
	Request
)

// Exchange is a session with a git client. The session may end while a Read of In or a Write to Out is still
// blocked, and the owner of the streams must then interrupt that call.
type Exchange struct {
	Mode     Mode
	Protocol string // what the client asked for, such as "version=2"
	In       io.Reader
	Out      io.Writer
}

// Version returns the version of the protocol that the client asked for.
func (e Exchange) Version() string {
	version := "0"
	for field := range strings.SplitSeq(e.Protocol, ":") {
		if field == "version=1" || field == "version=2" {
			version = max(version, strings.TrimPrefix(field, "version="))
		}
	}
	return version
}

// ExitError reports that git exited with an error while serving a client, usually because of something that the client sent.
type ExitError struct {
	Status int
	Stderr string
}

func (e *ExitError) Error() string { return fmt.Sprintf("git exited with %d: %s", e.Status, e.Stderr) }

// Admit waits for a slot to start a git process. The caller calls release when the process has exited.
type Admit func(ctx context.Context) (release func(), err error)

// WithAdmission returns a view of the repository that calls admit, and so waits for a slot, before starting git for a client.
func (r *Repo) WithAdmission(admit Admit) *Repo {
	limited := *r
	limited.admit = admit
	return &limited
}

// UploadArchive serves git archive --remote.
func (r *Repo) UploadArchive(ctx context.Context, exchange Exchange) error {
	if r.visibleOnly {
		return r.withVisibleRefs(ctx, func(shown *Repo) error { return shown.UploadArchive(ctx, exchange) })
	}
	return r.command("upload-archive").serve(ctx, exchange, copyAll)
}

func copyAll(out io.Writer, in io.Reader) error {
	_, err := io.Copy(out, in)
	return err
}

// clientGone wraps a failed write as context.Canceled: the client has disconnected, which is not a server error.
func clientGone(err error) error {
	return fmt.Errorf("%w: the answer did not reach the client: %s", context.Canceled, err.Error())
}

// clientWriter treats every write error as a client disconnect.
type clientWriter struct{ out io.Writer }

func (w clientWriter) Write(p []byte) (int, error) {
	n, err := w.out.Write(p)
	if err != nil {
		err = clientGone(err)
	}
	return n, err
}

// serve runs git for a client. The client's input goes to git's standard input, and relay copies git's output back to the client.
func (c *command) serve(ctx context.Context, exchange Exchange, relay func(io.Writer, io.Reader) error, inherited ...*os.File) error {
	if c.repo.admit != nil {
		release, err := c.repo.admit(ctx)
		if err != nil {
			return err
		}
		defer release()
	}
	if exchange.Mode != FullSession {
		c.flag("--stateless-rpc")
	}
	if exchange.Mode == Advertise {
		c.flag("--advertise-refs")
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var stderr firstBytes
	cmd := c.setenv("GIT_PROTOCOL", "version="+exchange.Version()).operand(".").build(ctx)
	cmd.Stderr, cmd.ExtraFiles = c.stderr(&stderr), inherited
	stdin, inErr := cmd.StdinPipe()
	stdout, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr, cmd.Start()); err != nil {
		return err
	}
	go func() {
		// Ignore the error: git itself reports input that ends early, whatever the cause.
		_ = copyAll(stdin, exchange.In)
		_ = stdin.Close()
	}()
	relayed := make(chan struct{})
	go func() {
		defer close(relayed)
		if err := relay(exchange.Out, stdout); err != nil {
			cancel(clientGone(err))
		}
	}()
	select {
	case <-relayed:
	case <-ctx.Done():
	}
	err := wait(ctx, cmd)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.Exited() {
		return &ExitError{Status: exit.ExitCode(), Stderr: string(bytes.TrimSpace(stderr))}
	}
	return err
}
