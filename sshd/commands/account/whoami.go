// Package account holds the commands about one's own account: signing up and in, keys and tokens.
package account

import (
	"context"
	"strconv"

	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// Whoami defines "whoami".
func Whoami(d *cli.Definition) cli.Action {
	format := cli.JSONFlags[gh.Viewer](d)
	d.Example("whoami", "whoami --jq .organization")
	return func(ctx context.Context, c *cli.Call) error {
		user := c.Actor.User
		home, err := c.Orgs.Home(ctx, c.Actor)
		if err != nil {
			return err
		}
		if format.Wanted() {
			return format.PrintOne(ctx, c, gh.NewViewer(user, home.Slug))
		}
		var facts output.Facts
		facts.Add("login", output.Bold.Of(user.Login))
		facts.Add("name", output.Plain(user.Name))
		facts.Add("email", output.Plain(user.Email))
		facts.Add("organization", output.Plain(home.Slug))
		facts.Add("admin", output.Plain(strconv.FormatBool(user.Admin)))
		facts.Add("key", output.Plain(c.Key.Fingerprint))
		c.Out.Facts(facts)
		return nil
	}
}
