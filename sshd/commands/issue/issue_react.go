package issue

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/text"
	"forge/sshd/commands/cli"
)

func issueReact(d *cli.Definition) cli.Action {
	arg, reaction := postArg(d), d.Arg("REACTION")
	remove := d.Switch("remove", "Take your reaction back")
	d.About = "A reaction is one of " + strings.Join(collect.Map(models.Reactions(), text.Spoken), ", ") + ", or its emoji."
	d.Example("issue react 12 +1", "issue react 12 heart --comment 345")
	return arg.action(func(ctx context.Context, c *cli.Call, named target) error {
		did := "Reacted with %s on %s."
		if remove.Given() {
			did = "Took back %s on %s."
		}
		err := c.Issues.React(ctx, named.repo, named.number, named.comment, reaction.Value(), !remove.Given())
		return c.Done(err, did, reaction.Value(), named.issue().Ref())
	})
}
