package org

import (
	"context"

	"forge/models/access"
	"forge/sshd/commands/cli"
)

func avatarCommands() []cli.Command {
	return []cli.Command{
		{Name: "set", Summary: "Take the picture from standard input", Define: avatarSet},
		{Name: "remove", Summary: "Go back to the generated picture", Define: avatarRemove},
	}
}

func avatarSet(d *cli.Definition) cli.Action {
	name := d.Arg("ORG")
	d.About = "It may be a PNG, JPEG, GIF or WebP image. Its middle square is kept."
	d.Example("org avatar set acme < logo.png")
	return in(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		picture, err := c.Input()
		if err != nil {
			return err
		}
		return c.Done(c.Orgs.SetAvatar(ctx, org, picture), "Changed the picture of %s.", org.Slug)
	})
}

func avatarRemove(d *cli.Definition) cli.Action {
	name := d.Arg("ORG")
	cli.AcceptYes(d)
	d.Example("org avatar remove acme")
	return in(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		return c.Done(c.Orgs.RemoveAvatar(ctx, org), "Removed the picture of %s.", org.Slug)
	})
}
