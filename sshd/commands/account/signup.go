package account

import (
	"context"

	"forge/models/accounts"
	"forge/models/accounts/sshkey"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// Signup defines "signup".
func Signup(d *cli.Definition) cli.Action {
	name := d.Arg("NAME")
	email := d.Text("email", "ADDRESS", "Your mail address").Required()
	org := d.Word("create-org", "SLUG", "Make this organization, as its owner, and have it as your home")
	setupCode := d.Text("setup-code", "CODE", "For the first account: the code that the server printed")
	d.About = "The key that you connect with is added to it, so it needs no password."
	d.Example("signup ada --email ada@example.com --create-org acme")
	return func(ctx context.Context, c *cli.Call) error {
		user, err := c.Accounts.SignUp(ctx, accounts.Application{
			NewAccount: accounts.NewAccount{Login: name.Value(), Email: email.Value(), Keys: []sshkey.Key{c.Key}, CreateOrg: org.Value()},
			SetupCode:  setupCode.Value(),
		})
		if err != nil {
			return err
		}
		c.Out.Line(output.Plain(c.Site.URL("/" + user.Login)))
		c.Out.Donef("Welcome, %s. Your key is added.", user.Login)
		c.Out.Remarkf("Make a repository: %s repo create NAME", c.Site.SSHCommand("git"))
		c.Out.Remarkf("Sign in a browser: %s login", c.Site.SSHCommand("git"))
		return nil
	}
}
