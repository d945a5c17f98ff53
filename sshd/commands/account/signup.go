package account

import (
	"context"

	"forge/models/accounts"
	"forge/models/platform/sshkey"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// Signup defines "signup".
func Signup(d *cli.Definition) cli.Action {
	name := d.Arg("NAME")
	email := d.Text("email", "ADDRESS", "Your mail address").Required()
	org := d.Word("create-org", "SLUG", "Make this organization, as its owner, and have it as your home")
	join := d.Text("join", "CODE", "Join the organization that this code is for, and have it as your home")
	setupCode := d.Text("setup-code", "CODE", "For the first account: the code that the server printed")
	d.About = "The key that you connect with is added to it, so it needs no password. Where the site sends mail, the account exists once you follow the link in it."
	d.Example("signup ada --email ada@example.com --create-org acme")
	d.Example("signup bob --email bob@example.com --join K7QD-2MXA-PL4T-ZR6W")
	return func(ctx context.Context, c *cli.Call) error {
		receipt, err := c.Accounts.SignUp(ctx, accounts.Application{
			NewAccount: accounts.NewAccount{Login: name.Value(), Email: email.Value(), Keys: []sshkey.Key{c.Key}, CreateOrg: org.Value()},
			JoinCode:   join.Value(), SetupCode: setupCode.Value(), From: c.From,
		})
		if err != nil {
			return err
		}
		if receipt.Waiting {
			c.Out.Donef("A mail is on its way to %s. Follow its link within an hour, and your account %s is ready.", receipt.Email, receipt.Login)
			return nil
		}
		c.Out.Line(output.Plain(c.Site.URL("/" + receipt.Login)))
		c.Out.Donef("Welcome, %s. Your key is added.", receipt.Login)
		c.Out.Remarkf("Make a repository: %s repo create NAME", c.Site.SSHCommand("git"))
		c.Out.Remarkf("Sign in a browser: %s login", c.Site.SSHCommand("git"))
		return nil
	}
}
