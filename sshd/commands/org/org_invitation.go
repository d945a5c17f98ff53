package org

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/paging"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/commands/invitation"
	"forge/sshd/output"
)

func invitationCommands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List whom the organization has invited", Define: invitationList},
		{Name: "revoke", Summary: "Withdraw the invitation of a user or an address", Define: invitationRevoke},
	}
}

func orgInvite(d *cli.Definition) cli.Action {
	name, who := d.Arg("ORG"), d.TextArg("WHO")
	roleName := d.Word("role", "ROLE", "member (the default) or owner")
	d.About = "WHO is a user name or a mail address. The invitation works once, for 7 days. Someone who has no account can sign up with the link in its mail."
	d.Example("org invite acme grace", "org invite acme linus@example.com --role owner")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		role, err := models.ParseOrgRole(roleName.Value())
		if err != nil {
			return err
		}
		sent, err := c.Orgs.Invite(ctx, org, who.Value(), role)
		if err != nil {
			return err
		}
		c.Out.Donef("Invited %s to %s as %s.", sent.To(), org.Slug, role)
		if why := c.Orgs.DeliveryWarning(sent); why != "" {
			c.Out.Notef("%s", why)
		}
		return nil
	})
}

func invitationList(d *cli.Definition) cli.Action {
	name, format := d.Arg("ORG").Optional(), cli.ListFlags[gh.Invitation](d)
	d.Example("org invitation list acme")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		return cli.Listing[models.Invitation, gh.Invitation]{
			Fetch: func(page paging.Page) (paging.List[models.Invitation], error) {
				return c.Orgs.Invitations(ctx, org, page)
			},
			JSON:  gh.NewInvitation,
			Table: output.NewTable("WHO", "ROLE", "INVITED BY", "EXPIRES"),
			Cells: func(row models.Invitation) []output.Cell { return invitation.Cells(c, row.To(), row) },
			Empty: org.Slug + " has no pending invitation.",
		}.Print(ctx, c, format)
	})
}

func invitationRevoke(d *cli.Definition) cli.Action {
	name, who := d.Arg("ORG"), d.TextArg("WHO")
	cli.AcceptYes(d)
	d.Example("org invitation revoke acme linus@example.com")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		return c.Done(c.Orgs.RevokeInvitation(ctx, org, who.Value()), "Revoked the invitation.")
	})
}
