// Package label holds the label commands.
package label

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/labels"
	"forge/models/issues/query"
	"forge/models/present/gh"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func Commands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List labels", Define: labelList},
		{Name: "create", Summary: "Make a label", Define: labelCreate},
		{Name: "edit", Summary: "Rename a label, or change its colour or description", Define: labelEdit},
		{Name: "delete", Summary: "Delete a label, and take it off every issue", Define: labelDelete},
	}
}

func labelList(d *cli.Definition) cli.Action {
	repoName := cli.RepoFlag(d)
	format := cli.ListFlags[gh.Label](d)
	d.Example("label list -R acme/api")
	return cli.InRepo(repoName.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		return cli.Listing[models.Label, gh.Label]{
			Fetch: cli.Unpaged(c.Labels.List(ctx, repo)),
			JSON: func(label models.Label) gh.Label {
				return gh.NewLabel(label, c.SearchURL(repo, query.Label, label.Name))
			},
			Table: output.NewTable("NAME", "DESCRIPTION", "COLOR"),
			Cells: func(label models.Label) []output.Cell {
				return cli.Cells(output.Badge(label.Color).Of(label.Name), output.Plain(label.Description), output.Faint.Of("#"+label.Color))
			},
			Empty: repo.FullName() + " has no labels.",
		}.Print(ctx, c, format)
	})
}

func labelFlags(d *cli.Definition) (color, description *cmdline.Param) {
	return d.Word("color c", "HEX", "A colour such as d73a4a or f00"), d.Text("description d", "TEXT", "When to use it")
}

func labelCreate(d *cli.Definition) cli.Action {
	name, repoName := d.TextArg("NAME"), cli.RepoFlag(d)
	color, description := labelFlags(d)
	force := d.Switch("force f", "If the label exists, change it")
	d.Example("label create needs design --color 5319e7 --description Waits for a mock-up")
	return cli.InRepo(repoName.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		create := c.Labels.Create
		if force.Given() {
			create = c.Labels.CreateOrUpdate
		}
		label, err := create(ctx, repo, labels.Fields{Name: name.IfGiven(), Color: color.IfGiven(), Description: description.IfGiven()})
		if err == nil {
			c.Out.Line(output.Plain(c.SearchURL(repo, query.Label, label.Name)))
		}
		return err
	})
}

func labelEdit(d *cli.Definition) cli.Action {
	name, repoName := d.TextArg("NAME"), cli.RepoFlag(d)
	newName := d.Text("name n", "TEXT", "A new name")
	color, description := labelFlags(d)
	d.Example("label edit bug --name defect --color f00")
	return func(ctx context.Context, c *cli.Call) error {
		if err := cli.AtLeastOne(newName, color, description); err != nil {
			return err
		}
		repo, err := c.Repo(ctx, repoName.Value())
		if err != nil {
			return err
		}
		fields := labels.Fields{Name: newName.IfGiven(), Color: color.IfGiven(), Description: description.IfGiven()}
		label, err := c.Labels.UpdateByName(ctx, repo, name.Value(), fields)
		if err == nil {
			c.Out.Donef("Changed the label %s in %s.", label.Name, repo.FullName())
		}
		return err
	}
}

func labelDelete(d *cli.Definition) cli.Action {
	name, repoName, confirm := d.TextArg("NAME"), cli.RepoFlag(d), cli.ConfirmFlag(d)
	d.Example("label delete wontfix --yes")
	return cli.InRepo(repoName.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		label, err := c.Labels.Find(ctx, repo, name.Value())
		if err != nil {
			return err
		}
		if err := confirm.Check("This takes the label " + label.Name + " off every issue in " + repo.FullName() + "."); err != nil {
			return err
		}
		_, err = c.Labels.Delete(ctx, repo, label.ID)
		return c.Done(err, "Deleted the label %s from %s.", label.Name, repo.FullName())
	})
}
