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

// Request is one session's command line, with its sender and streams.
type Request struct {
	Line       string
	Key        sshkey.Key   // the key that the client authenticated with
	From       string       // the client's network address
	IsSignup   bool         // the login name was SignupLogin
	Actor      access.Actor // anonymous if IsSignup
	ClientRepo string       // FORGE_REPO, if the client sent it
	Stdin      io.Reader
	Out        *output.Printer
	Stopping   <-chan struct{}      // closed when the server begins to shut down
	OnCommand  func(command string) // if set, is called with the command's name, such as "issue list"
}

// Action runs a command after its line has been parsed.
type Action func(ctx context.Context, c *Call) error

// Call gives an action its request and the services.
type Call struct {
	*core.Services
	Request

	JQ      *jq.Runner
	Program string   // how this user runs a command, such as "ssh forge", for help and hints
	Alias   Alias    // zero unless the line came through "git forge"
	Ended   []string // sentences to print after the command's output; see ReportAccessLoss
}

// ReportAccessLoss reports what ended because an operation took someone's access away. If err is nil, the sentences are printed
// after the command's own output. It returns err.
func (c *Call) ReportAccessLoss(sentences []string, err error) error {
	if err == nil {
		c.Ended = append(c.Ended, sentences...)
	}
	return err
}

// Done prints a success message if err is nil, and returns err.
func (c *Call) Done(err error, format string, args ...any) error {
	if err == nil {
		c.Out.Donef(format, args...)
	}
	return err
}
