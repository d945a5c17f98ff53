package commands

import (
	"context"
	"errors"
	"log/slog"
	"slices"

	"forge/models"
	"forge/models/core"
	"forge/models/platform/errs"
	"forge/models/platform/logs"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/commands/issue"
	"forge/sshd/jq"
	"forge/sshd/output"
)

type Runner struct {
	services *core.Services
	log      *slog.Logger
	jq       *jq.Runner
}

func NewRunner(services *core.Services, log *slog.Logger) *Runner {
	return &Runner{services: services, log: log, jq: jq.NewRunner()}
}

// Run runs a command line. Pass its error to Finish.
func (r *Runner) Run(ctx context.Context, request cli.Request) error {
	c := &cli.Call{Services: r.services, Request: request, JQ: r.jq, Program: "ssh forge"}
	root := cli.Command{Summary: "Forge hosts Git repositories and their issues.", Children: accountCommands}
	if request.IsSignup {
		root.Children, c.Program = signupCommands, c.Site.SSHCommand(cli.SignupLogin)
	}
	line, err := c.Split()
	if err != nil {
		return err
	}
	// Apart from Git, a deploy key may run only the "check" commands, which CI jobs need.
	if group, _ := line.Shift(); !request.IsSignup && (group != "check" || request.Actor.DeployKey == nil) {
		if err := request.Actor.RequireScope(models.ScopeRead); err != nil {
			return err
		}
	}
	if line.Empty() && !request.IsSignup {
		return overview(ctx, c)
	}
	err = c.Dispatch(ctx, root, line)
	for _, sentence := range c.Ended {
		c.Out.Notef("%s", sentence)
	}
	return err
}

// overview is the output of a session that has no command.
func overview(ctx context.Context, c *cli.Call) error {
	home, err := c.Orgs.Home(ctx, c.Actor)
	if err != nil {
		return err
	}
	c.Out.Paragraph(output.Plain("You are "), output.Bold.Of(c.Actor.User.Login), output.Plain(" of "+home.Slug+", on "+c.Site.URL("")))
	c.Out.Line()
	if err := issue.PrintStatus(ctx, c, 5); err != nil {
		return err
	}
	c.ListCommands(nil, accountCommands())
	return nil
}

// The exit statuses other than 0.
const (
	exitFailure = 1
	exitUsage   = 2
)

// Finish flushes the output, prints err if there is one, and returns the exit status.
func (r *Runner) Finish(ctx context.Context, out *output.Printer, err error) int {
	if lost := out.Flush(); lost != nil || ctx.Err() != nil {
		return exitFailure
	}
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[cli.Exit](err); ok {
		return int(status)
	}
	if usage, ok := errors.AsType[*cmdline.UsageError](err); ok {
		out.Problem(usage.Message)
		for _, way := range usage.Alternatives {
			out.Notef("  %s", way)
		}
		if usage.See != "" {
			out.Notef("See: %s", usage.See)
		}
		return exitUsage
	}
	known := errs.Explain(err)
	message := known.Message
	if known.Code.ServerFault() {
		id := logs.RequestID(ctx)
		r.log.ErrorContext(ctx, "SSH command failed", "request_id", id, "error", err)
		message += " Request id: " + id
	}
	out.Problem(message)
	// These fields take one of a few fixed words, so an invalid value is a usage error.
	if known.Code == models.CodeInvalid && slices.Contains([]string{"state", "reason", "scope", "role"}, known.Field) {
		return exitUsage
	}
	return exitFailure
}
