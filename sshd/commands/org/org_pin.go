package org

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func pinCommands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List the pinned repositories, in order", Define: pinList},
		{Name: "set", Summary: "Replace the pins with up to six public repositories, in order", Define: pinSet},
		{Name: "clear", Summary: "Pin nothing", Define: pinClear},
	}
}

func pinList(d *cli.Definition) cli.Action {
	name, format := d.Arg("ORG").Optional(), cli.ListFlags[gh.PinnedRepo](d)
	d.About = "Until an owner first sets or clears them, the public repositories with the most stars stand in."
	d.Example("org pin list acme")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		return cli.Listing[models.Repo, gh.PinnedRepo]{
			Fetch: cli.Unpaged(c.Orgs.Pins(ctx, org)),
			JSON:  gh.NewPinnedRepo,
			Table: output.NewTable("NAME", "DESCRIPTION"),
			Cells: func(repo models.Repo) []output.Cell {
				return cli.Cells(output.Bold.Of(repo.FullName()), output.Plain(repo.Description))
			},
			Empty: org.Slug + " has no pins.",
		}.Print(ctx, c, format)
	})
}

func pinSet(d *cli.Definition) cli.Action {
	name, repos := d.Arg("ORG"), d.Arg("REPO").Repeated()
	d.Example("org pin set acme api web docs")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		return c.Done(c.Orgs.SetPins(ctx, org, repos.List()), "Saved the pins of %s.", org.Slug)
	})
}

func pinClear(d *cli.Definition) cli.Action {
	name := d.Arg("ORG")
	d.Example("org pin clear acme")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		return c.Done(c.Orgs.SetPins(ctx, org, nil), "%s has no pins now.", org.Slug)
	})
}
