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

// maxNegotiation bounds what a client sends besides a pack, all of which git keeps in memory.
const maxNegotiation = 64 << 20

// Mode is which part of a conversation git takes on.
type Mode int

// The modes. HTTP splits a conversation into an advertisement and requests.
const (
	Whole Mode = iota
	Advertise
	Request
)

// Exchange is a conversation with a git client. A Read or Write that is blocked
// when it ends is left behind, for the owner of the streams to interrupt.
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

// ExitError reports that git gave up on a conversation, mostly over something that the client sent.
type ExitError struct {
	Status int
	Stderr string
}

func (e *ExitError) Error() string { return fmt.Sprintf("git exited with %d: %s", e.Status, e.Stderr) }

// Admit waits until a git process may start. The caller calls release when that has ended.
type Admit func(ctx context.Context) (release func(), err error)

// Admitting returns the repository for a conversation in which each git process first waits for admit.
func (r *Repo) Admitting(admit Admit) *Repo {
	limited := *r
	limited.admit = admit
	return &limited
}

// UploadArchive serves git archive --remote.
func (r *Repo) UploadArchive(ctx context.Context, exchange Exchange) error {
	if r.forReader {
		return r.withShownRefs(ctx, func(shown *Repo) error { return shown.UploadArchive(ctx, exchange) })
	}
	return r.command("upload-archive").converse(ctx, exchange, copyAll)
}

func copyAll(out io.Writer, in io.Reader) error {
	_, err := io.Copy(out, in)
	return err
}

// undelivered marks a failed write as the client's leaving, which is no fault of the server's.
func undelivered(err error) error {
	return fmt.Errorf("%w: the answer did not reach the client: %s", context.Canceled, err.Error())
}

// clientWriter reports its failures as undelivered.
type clientWriter struct{ out io.Writer }

func (w clientWriter) Write(p []byte) (int, error) {
	n, err := w.out.Write(p)
	if err != nil {
		err = undelivered(err)
	}
	return n, err
}

// converse runs git with the client on its input, and relay between its output and the client.
func (c *command) converse(ctx context.Context, exchange Exchange, relay func(io.Writer, io.Reader) error, inherited ...*os.File) error {
	if c.repo.admit != nil {
		release, err := c.repo.admit(ctx)
		if err != nil {
			return err
		}
		defer release()
	}
	if exchange.Mode != Whole {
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
		// Git reports input that ends too soon, whatever the cause.
		_ = copyAll(stdin, exchange.In)
		_ = stdin.Close()
	}()
	relayed := make(chan struct{})
	go func() {
		defer close(relayed)
		if err := relay(exchange.Out, stdout); err != nil {
			cancel(undelivered(err))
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
