// Package admin holds the commands of site administrators.
package admin

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/platform/paging"
	"forge/models/present/gh"
	"forge/models/repos"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

const exampleID = "9b1f3c0a6d2e4f5a8b7c6d5e4f3a2b1c0d9e8f7a"

func Commands() []cli.Command {
	return []cli.Command{{Name: "object", Summary: "Manage the malformed git objects that are let in", Children: objectCommands}}
}

func objectCommands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List the allowed objects", Define: objectList},
		{Name: "allow", Summary: "Let in the objects that a push or an import was refused for", Define: objectAllow},
		{Name: "disallow", Summary: "Refuse allowed objects again", Define: objectDisallow},
	}
}

// asAdmin returns an action that only a site administrator may run.
// Help lists these commands for everyone, so other users get an explanation instead of "not found".
func asAdmin(act func(context.Context, *cli.Call, access.SiteAdmin) error) cli.Action {
	return func(ctx context.Context, c *cli.Call) error {
		admin, err := access.AsSiteAdmin(c.Actor)
		if errs.Is(err, models.CodeNotFound) {
			return models.Forbidden("Only a site administrator can do that. Pass the command on to one.")
		}
		if err != nil {
			return err
		}
		return act(ctx, c, admin)
	}
}

func objectList(d *cli.Definition) cli.Action {
	format := cli.ListFlags[gh.AllowedObject](d)
	d.Example("admin object list")
	return asAdmin(func(ctx context.Context, c *cli.Call, admin access.SiteAdmin) error {
		return cli.Listing[repos.AllowedObject, gh.AllowedObject]{
			Fetch: func(page paging.Page) (paging.List[repos.AllowedObject], error) {
				return c.Repos.AllowedObjects(ctx, admin, page)
			},
			JSON:  gh.NewAllowedObject,
			Table: output.NewTable("ID", "ALLOWED").NoTruncate("ID"),
			Cells: func(object repos.AllowedObject) []output.Cell {
				return cli.Cells(output.Plain(string(object.ID)), c.TimeOr(object.CreatedAt, ""))
			},
			Empty: "No objects are allowed.",
		}.Print(ctx, c, format)
	})
}

func objectAllow(d *cli.Definition) cli.Action {
	ids := d.Arg("ID").Repeated()
	d.About = "It counts for every repository. An object with an unsafe path, or one that git cannot read, stays refused."
	d.Example("admin object allow " + exampleID)
	return asAdmin(func(ctx context.Context, c *cli.Call, admin access.SiteAdmin) error {
		return c.Done(c.Repos.AllowObjects(ctx, admin, ids.Values()), "Allowed. Push or import again.")
	})
}

func objectDisallow(d *cli.Definition) cli.Action {
	ids := d.Arg("ID").Repeated()
	d.About = "Repositories keep the objects that they have."
	d.Example("admin object disallow " + exampleID)
	return asAdmin(func(ctx context.Context, c *cli.Call, admin access.SiteAdmin) error {
		return c.Done(c.Repos.DisallowObjects(ctx, admin, ids.Values()), "Disallowed.")
	})
}
