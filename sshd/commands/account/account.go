// Package account holds the commands for a user's own account: signing up and in, SSH keys and tokens.
package account

import (
	"context"
	"strconv"

	"forge/models/accounts"
	"forge/models/platform/sshkey"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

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

func Login(d *cli.Definition) cli.Action {
	d.Example("login")
	return func(ctx context.Context, c *cli.Call) error {
		link, err := c.Accounts.NewLoginLink(ctx, c.Actor)
		if err != nil {
			return err
		}
		c.Out.Line(output.Plain(link))
		c.Out.Notef("Open this link within %.0f minutes to sign in as %s. It works once.", accounts.LoginLinkLifetime.Minutes(), c.Actor.User.Login)
		return nil
	}
}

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
		receipt, err := c.Accounts.SignUp(ctx, accounts.SignUpRequest{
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
		c.Out.Notef("Make a repository: %s repo create NAME", c.Site.SSHCommand("git"))
		c.Out.Notef("Sign in a browser: %s login", c.Site.SSHCommand("git"))
		return nil
	}
}
