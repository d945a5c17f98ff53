package issue

import (
	"context"

	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func issueTransfer(d *cli.Definition) cli.Action {
	arg, destination := issueArg(d), d.Arg("REPO")
	d.About = "It takes write access to both. The old number and URL lead to the new ones."
	d.Example("issue transfer acme/api#12 acme/web")
	return arg.action(func(ctx context.Context, c *cli.Call, named target) error {
		to, err := c.Repos.Find(ctx, c.Actor, destination.Value())
		if err != nil {
			return err
		}
		issue, err := c.Issues.Transfer(ctx, named.repo, named.number, to)
		if err == nil {
			c.Out.Line(output.Plain(c.Site.URL(issue.Path())))
		}
		return err
	})
}
