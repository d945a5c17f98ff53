package cli

import (
	"context"
	"io"

	"forge/models/access"
	"forge/models/core"
	"forge/models/platform/sshkey"
	"forge/sshd/jq"
	"forge/sshd/output"
)

// Request is one session's command line, and who sent it.
type Request struct {
	Line       string
	Key        sshkey.Key   // the one that the client proved
	From       string       // the client's network address
	IsSignup   bool         // the login name was NewcomerLogin
	Actor      access.Actor // anonymous for a newcomer
	ClientRepo string       // FORGE_REPO, if the client sent it
	Stdin      io.Reader
	Out        *output.Printer
	Stopping   <-chan struct{}      // closed when the server begins to shut down
	OnCommand  func(command string) // if set, is told the name of the command, such as "issue list"
}

// Action is the work of a command whose line has been read.
type Action func(ctx context.Context, c *Call) error

// Call is all that an action works with.
type Call struct {
	*core.Services
	Request

	JQ      *jq.Runner
	Program string   // how this person starts a command, such as "ssh forge"
	Alias   Alias    // zero unless the line came through "git forge"
	Ended   []string // see ShowEnded
}

// ShowEnded takes the results of an operation that can take access away. If err is nil, the sentences are printed
// after the command's own output. It returns err.
func (c *Call) ShowEnded(sentences []string, err error) error {
	if err == nil {
		c.Ended = append(c.Ended, sentences...)
	}
	return err
}

// Done says what an operation did, unless it failed.
func (c *Call) Done(err error, format string, args ...any) error {
	if err == nil {
		c.Out.Donef(format, args...)
	}
	return err
}
