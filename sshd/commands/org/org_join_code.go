package org

import (
	"context"
	"fmt"

	"forge/models"
	"forge/models/access"
	"forge/models/orgs"
	"forge/models/platform/paging"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func joinCodeCommands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List the codes that were not revoked", Define: joinCodeList},
		{Name: "create", Summary: "Print a new code", Define: joinCodeCreate},
		{Name: "revoke", Summary: "Stop a code, given by its id or in full", Define: joinCodeRevoke},
	}
}

func joinCodeList(d *cli.Definition) cli.Action {
	name, format := d.Arg("ORG").Optional(), cli.ListFlags[gh.JoinCode](d)
	d.Example("org join-code list acme")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		return cli.Listing[models.JoinCode, gh.JoinCode]{
			Fetch: func(page paging.Page) (paging.List[models.JoinCode], error) { return c.Orgs.JoinCodes(ctx, org, page) },
			JSON:  gh.NewJoinCode,
			Table: output.NewTable("ID", "STARTS WITH", "ROLE", "USES", "EXPIRES"),
			Cells: func(code models.JoinCode) []output.Cell {
				uses := cli.Number(code.Uses)
				if code.MaxUses > 0 {
					uses = output.Plain(fmt.Sprintf("%d/%d", code.Uses, code.MaxUses))
				}
				return cli.Cells(cli.Number(code.ID), output.Bold.Of(code.Hint), output.Plain(string(code.Role)), uses, c.TimeOr(code.ExpiresAt, "never"))
			},
			Empty: fmt.Sprintf(`%s has no join codes. Make one with "org join-code create %[1]s".`, org.Slug),
		}.Print(ctx, c, format)
	})
}

func joinCodeCreate(d *cli.Definition) cli.Action {
	name := d.Arg("ORG")
	uses := d.Word("uses", "N", "How many people can sign up with it (default: any number)")
	expires := d.Text("expires", "WHEN", "A lifetime such as 7d, a date, or never (the default)")
	role := d.Word("role", "ROLE", "member (the default) or owner")
	d.Example("org join-code create acme --uses 5 --expires 7d")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		code, err := c.Orgs.CreateJoinCode(ctx, org, orgs.NewJoinCode{Role: role.Value(), Uses: uses.Value(), Expires: expires.Value()})
		if err != nil {
			return err
		}
		c.Out.Line(output.Plain(code))
		c.Out.Notef("It is not shown again. People sign up with it at %s, or with: %s signup NAME --email ADDRESS --join CODE",
			c.Site.URL("/signup"), c.Site.SSHCommand(cli.SignupLogin))
		return nil
	})
}

func joinCodeRevoke(d *cli.Definition) cli.Action {
	name, which := d.Arg("ORG"), d.TextArg("CODE")
	cli.AcceptYes(d)
	d.Example("org join-code revoke acme 3")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		return c.Done(c.Orgs.RevokeJoinCode(ctx, org, which.Value()), "Revoked the join code.")
	})
}
