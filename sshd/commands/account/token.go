package account

import (
	"context"
	"time"

	"forge/models"
	"forge/models/accounts"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func TokenCommands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List your tokens", Define: tokenList},
		{Name: "create", Summary: "Print a new token, for Git over HTTPS and for scripts", Define: tokenCreate},
		{Name: "delete", Summary: "Revoke a token, given by its id or name", Define: tokenDelete},
	}
}

func tokenList(d *cli.Definition) cli.Action {
	format := cli.ListFlags[gh.Token](d)
	d.Example("token list")
	return func(ctx context.Context, c *cli.Call) error {
		return cli.Listing[models.Token, gh.Token]{
			Fetch: cli.Unpaged(c.Accounts.Tokens(ctx, c.Actor)),
			JSON:  gh.NewToken,
			Table: output.NewTable("ID", "NAME", "SCOPE", "EXPIRES", "LAST USED"),
			Cells: func(token models.Token) []output.Cell {
				return cli.Cells(cli.Number(token.ID), output.Bold.Of(token.Name), output.Plain(string(token.Scope)),
					c.TimeOr(token.ExpiresAt, "never"), c.TimeOr(token.LastUsedAt, "never"))
			},
			Empty: `You have no tokens. Make one with "token create NAME".`,
		}.Print(ctx, c, format)
	}
}

func tokenCreate(d *cli.Definition) cli.Action {
	name := d.TextArg("NAME")
	scope := d.Word("scope", "SCOPE", "read, write (the default) or admin")
	expires := d.Text("expires", "WHEN", "A lifetime such as 90d (the default), a date, or never")
	d.Example("token create laptop", "token create ci --scope read --expires 1y")
	return func(ctx context.Context, c *cli.Call) error {
		token, secret, err := c.Accounts.CreateToken(ctx, c.Actor, accounts.NewToken{Name: name.Value(), Scope: scope.Value(), Expires: expires.Value()})
		if err != nil {
			return err
		}
		lifetime := "never expires"
		if !token.ExpiresAt.IsZero() {
			lifetime = "expires at " + token.ExpiresAt.UTC().Format(time.RFC3339)
		}
		c.Out.Line(output.Plain(secret))
		c.Out.Notef("This token has the %s scope and %s. It is not shown again.", token.Scope, lifetime)
		return nil
	}
}

func tokenDelete(d *cli.Definition) cli.Action {
	which := d.TextArg("TOKEN")
	cli.AcceptYes(d)
	d.Example("token delete laptop")
	return func(ctx context.Context, c *cli.Call) error {
		token, err := c.Accounts.DeleteToken(ctx, c.Actor, which.Value())
		if err != nil {
			return err
		}
		c.Out.Donef("Revoked the token %q.", token.Name)
		return nil
	}
}
