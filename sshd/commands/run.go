package commands

import (
	"context"
	"log/slog"

	"forge/models"
	"forge/models/core"
	"forge/sshd/commands/cli"
	"forge/sshd/jq"
)

// Runner runs command lines.
type Runner struct {
	services *core.Services
	log      *slog.Logger
	jq       *jq.Runner
}

// NewRunner returns a Runner on the given operations.
func NewRunner(services *core.Services, log *slog.Logger) *Runner {
	return &Runner{services: services, log: log, jq: jq.NewRunner()}
}

// Run runs a line. Conclude turns its error into a message and an exit status.
func (r *Runner) Run(ctx context.Context, request cli.Request) error {
	c := &cli.Call{Services: r.services, Request: request, JQ: r.jq, Program: "ssh forge"}
	root := cli.Command{Summary: "Forge hosts Git repositories and their issues.", Children: accountCommands}
	if request.Newcomer {
		root.Children, c.Program = newcomerCommands, c.Site.SSHCommand(cli.NewcomerLogin)
	}
	line, err := c.Split()
	if err != nil {
		return err
	}
	// Beside git, a deploy key has the one group that a CI job needs.
	if group, _ := line.Shift(); !request.Newcomer && (group != "check" || request.Actor.DeployKey == nil) {
		if err := request.Actor.Need(models.ScopeRead); err != nil {
			return err
		}
	}
	if line.Empty() && !request.Newcomer {
		return overview(ctx, c)
	}
	err = c.Dispatch(ctx, root, line)
	for _, sentence := range c.Ended {
		c.Out.Remarkf("%s", sentence)
	}
	return err
}
