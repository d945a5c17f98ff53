// Package account holds the commands about one's own account: signing up and in, keys and tokens.
package account

import (
	"context"
	"strconv"

	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

type whoamiJSON struct {
	Login        string `json:"login"`
	Name         string `json:"name"`
	Email        string `json:"email"`
	Admin        bool   `json:"admin"`
	Organization string `json:"organization"`
}

// Whoami defines "whoami".
func Whoami(d *cli.Definition) cli.Action {
	format := cli.JSONFlags[whoamiJSON](d)
	d.Example("whoami", "whoami --jq .organization")
	return func(ctx context.Context, c *cli.Call) error {
		user := c.Actor.User
		home, err := c.Orgs.Home(ctx, c.Actor)
		if err != nil {
			return err
		}
		if format.Wanted() {
			return format.PrintOne(ctx, c, whoamiJSON{user.Login, user.Name, user.Email, user.Admin, home.Slug})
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
