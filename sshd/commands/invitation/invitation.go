// Package invitation holds the commands that list, accept and decline a user's invitations.
package invitation

import (
	"context"

	"forge/models"
	"forge/models/orgs"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func Commands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List the invitations that wait for your answer", Define: list},
		{Name: "accept", Summary: "Join an organization that has invited you", Define: accept},
		{Name: "decline", Summary: "Turn an invitation down", Define: decline},
	}
}

// Cells returns a table row with the given name, followed by the invitation's role, sender and expiry.
func Cells(c *cli.Call, name string, row models.Invitation) []output.Cell {
	return cli.Cells(output.Bold.Of(name), output.Plain(string(row.Role)), output.Plain(row.Inviter.Person().Login), c.Out.Time(row.ExpiresAt))
}

func list(d *cli.Definition) cli.Action {
	format := cli.ListFlags[gh.Invitation](d)
	d.About = "One that went to a mail address is listed once your account has verified that address."
	d.Example("invitation list")
	return func(ctx context.Context, c *cli.Call) error {
		return cli.Listing[models.Invitation, gh.Invitation]{
			Fetch: cli.Unpaged(c.Orgs.MyInvitations(ctx, c.Actor)),
			JSON:  gh.NewInvitation,
			Table: output.NewTable("ORGANIZATION", "ROLE", "INVITED BY", "EXPIRES"),
			Cells: func(row models.Invitation) []output.Cell { return Cells(c, row.Org.Slug, row) },
			Empty: "No invitation waits for you.",
		}.Print(ctx, c, format)
	}
}

func accept(d *cli.Definition) cli.Action {
	org := d.Arg("ORG")
	d.Example("invitation accept acme")
	return func(ctx context.Context, c *cli.Call) error {
		invitation, err := c.Orgs.Accept(ctx, c.Actor, orgs.InvitationRef{Org: org.Value()})
		if err != nil {
			return err
		}
		c.Out.Donef("You have joined %s as %s.", invitation.Org.Slug, invitation.Role)
		return nil
	}
}

func decline(d *cli.Definition) cli.Action {
	org := d.Arg("ORG")
	d.Example("invitation decline acme")
	return func(ctx context.Context, c *cli.Call) error {
		invitation, err := c.Orgs.Decline(ctx, c.Actor, orgs.InvitationRef{Org: org.Value()})
		if err != nil {
			return err
		}
		c.Out.Donef("Declined the invitation to %s.", invitation.Org.Slug)
		return nil
	}
}
