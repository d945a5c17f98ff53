package commands

import (
	"context"

	"forge/sshd/commands/cli"
	"forge/sshd/commands/issue"
	"forge/sshd/output"
)

// overview answers a session without a command.
func overview(ctx context.Context, c *cli.Call) error {
	home, err := c.Orgs.Home(ctx, c.Actor)
	if err != nil {
		return err
	}
	c.Out.Paragraph(output.Plain("You are "), output.Bold.Of(c.Actor.User.Login), output.Plain(" of "+home.Slug+", on "+c.Site.URL("")))
	c.Out.Line()
	if err := issue.PrintWaiting(ctx, c, 5); err != nil {
		return err
	}
	c.ListCommands(nil, accountCommands())
	return nil
}
