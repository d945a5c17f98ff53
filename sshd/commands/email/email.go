// Package email holds the commands for a user's own mail addresses.
package email

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func Commands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List your addresses, with your no-reply address", Define: emailList},
		{Name: "use-for-commits", Summary: "Choose the address that your merges publish", Define: emailUseForCommits},
	}
}

func notes(e gh.Email) string {
	var notes []string
	if e.Primary {
		notes = append(notes, "primary")
	}
	if !e.Verified {
		notes = append(notes, "not verified")
	}
	if e.ForCommits {
		notes = append(notes, "for commits")
	}
	return strings.Join(notes, ", ")
}

func emailList(d *cli.Definition) cli.Action {
	format := cli.ListFlags[gh.Email](d)
	d.Example("email list")
	return func(ctx context.Context, c *cli.Call) error {
		shape := func(email models.UserEmail) gh.Email { return gh.NewEmail(c.Actor.User, email) }
		return cli.Listing[models.UserEmail, gh.Email]{
			Fetch: cli.Unpaged(c.Accounts.CommitEmails(ctx, c.Actor)),
			JSON:  shape,
			Table: output.NewTable("ADDRESS", "NOTES"),
			Cells: func(email models.UserEmail) []output.Cell {
				return cli.Cells(output.Bold.Of(email.Address), output.Plain(notes(shape(email))))
			},
		}.Print(ctx, c, format)
	}
}

func emailUseForCommits(d *cli.Definition) cli.Action {
	typed := d.Arg("ADDRESS")
	d.About = `ADDRESS is a verified one of yours, or "no-reply". Everyone who can read a repository sees the addresses in its commits.`
	d.Example("email use-for-commits ada@example.com", "email use-for-commits no-reply")
	return func(ctx context.Context, c *cli.Call) error {
		address := typed.Value()
		if strings.EqualFold(address, "no-reply") {
			address = c.Site.NoReplyAddress(c.Actor.ID(), c.Actor.User.Login)
		}
		return c.Done(c.Accounts.SetCommitEmail(ctx, c.Actor, address), "Your merges now use %s.", address)
	}
}
