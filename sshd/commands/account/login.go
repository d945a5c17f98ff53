package account

import (
	"context"

	"forge/models/accounts"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// Login defines "login".
func Login(d *cli.Definition) cli.Action {
	d.Example("login")
	return func(ctx context.Context, c *cli.Call) error {
		link, err := c.Accounts.NewLoginLink(ctx, c.Actor)
		if err != nil {
			return err
		}
		c.Out.Line(output.Plain(link))
		c.Out.Remarkf("Open this link within %.0f minutes to sign in as %s. It works once.", accounts.LoginLinkLifetime.Minutes(), c.Actor.User.Login)
		return nil
	}
}
