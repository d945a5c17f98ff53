package org

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/orgs"
	"forge/models/platform/paging"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func memberCommands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List the people that you may see", Define: memberList},
		{Name: "role", Summary: "Make someone an owner, or a plain member", Define: memberRole},
		{Name: "remove", Summary: "Remove someone, with their teams and their access", Define: memberRemove},
		{Name: "hide", Summary: "Hide your own membership from outsiders", Define: memberHide},
		{Name: "show", Summary: "Let anyone see your own membership", Define: memberShow},
	}
}

func memberList(d *cli.Definition) cli.Action {
	name, role := d.Arg("ORG").Optional(), d.Word("role", "ROLE", "Only owner, or only member")
	search := d.Text("search S", "TEXT", "A part of a user name or a display name, or a role")
	format := cli.ListFlags[gh.OrgMember](d)
	d.Example("org member list acme", "org member list acme --role owner --json login,role")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) (err error) {
		filter := orgs.MemberFilter{Query: search.Value()}
		if role.Given() {
			if filter.Role, err = models.ParseOrgRole(role.Value()); err != nil {
				return err
			}
		}
		return cli.Listing[orgs.Member, gh.OrgMember]{
			Fetch: func(page paging.Page) (paging.List[orgs.Member], error) {
				return c.Orgs.Members(ctx, org, filter, page)
			},
			JSON:  gh.NewOrgMember,
			Table: output.NewTable("USER", "ROLE", "NAME", "VISIBILITY"),
			Cells: func(m orgs.Member) []output.Cell {
				visibility := "public"
				if m.Hidden {
					visibility = "hidden"
				}
				return cli.Cells(output.Bold.Of(m.Login), output.Plain(string(m.Role)), output.Plain(m.Name), output.Faint.Of(visibility))
			},
			Empty: "Nobody whom you can see in " + org.Slug + " matches.",
		}.Print(ctx, c, format)
	})
}

func memberRole(d *cli.Definition) cli.Action {
	name, login, roleName := d.Arg("ORG"), d.Arg("USER"), d.Arg("ROLE")
	d.About = "ROLE is owner or member. The last owner stays one."
	d.Example("org member role acme grace owner")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		role, err := models.ParseOrgRole(roleName.Value())
		if err != nil {
			return err
		}
		user, err := c.Orgs.FindUser(ctx, login.Value())
		if err != nil {
			return err
		}
		err = c.ReportAccessLoss(c.Orgs.SetRole(ctx, org, user.ID, role))
		return c.Done(err, "The role of %s in %s is %s now.", user.Login, org.Slug, role)
	})
}

func memberRemove(d *cli.Definition) cli.Action {
	name, login := d.Arg("ORG"), d.Arg("USER")
	cli.AcceptYes(d)
	d.About = "They keep their account."
	d.Example("org member remove acme grace")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		user, err := c.Orgs.FindUser(ctx, login.Value())
		if err != nil {
			return err
		}
		err = c.ReportAccessLoss(c.Orgs.RemoveMember(ctx, org, user.ID))
		return c.Done(err, "Removed %s from %s.", user.Login, org.Slug)
	})
}

func memberHide(d *cli.Definition) cli.Action {
	d.Example("org member hide acme")
	return inOrg(d.Arg("ORG"), func(ctx context.Context, c *cli.Call, org access.Org) error {
		return c.Done(c.Orgs.SetHidden(ctx, org, true), "Only members see that you belong to %s.", org.Slug)
	})
}

func memberShow(d *cli.Definition) cli.Action {
	d.Example("org member show acme")
	return inOrg(d.Arg("ORG"), func(ctx context.Context, c *cli.Call, org access.Org) error {
		return c.Done(c.Orgs.SetHidden(ctx, org, false), "Anyone can see that you belong to %s.", org.Slug)
	})
}

func orgLeave(d *cli.Definition) cli.Action {
	name := d.Arg("ORG")
	cli.AcceptYes(d)
	d.About = "You lose your teams there and your access to its repositories. The last owner cannot leave."
	d.Example("org leave acme")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		err := c.ReportAccessLoss(c.Orgs.Leave(ctx, org))
		return c.Done(err, "You have left %s.", org.Slug)
	})
}
