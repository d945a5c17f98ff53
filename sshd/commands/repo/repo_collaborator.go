package repo

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/paging"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func collaboratorCommands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List who was given a role", Define: collaboratorList},
		{Name: "add", Summary: "Give someone a role, or change theirs", Define: collaboratorAdd},
		{Name: "remove", Summary: "Take someone's role away", Define: collaboratorRemove},
	}
}

func collaboratorList(d *cli.Definition) cli.Action {
	named := cli.RepoArg(d)
	format := cli.ListFlags[gh.Collaborator](d)
	d.Example("repo collaborator list -R acme/api")
	return cli.InRepo(named.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		return cli.Listing[models.Collaborator, gh.Collaborator]{
			Fetch: func(page paging.Page) (paging.List[models.Collaborator], error) {
				return c.Repos.Collaborators(ctx, repo, page)
			},
			JSON:  gh.NewCollaborator,
			Table: output.NewTable("USER", "ROLE"),
			Cells: func(row models.Collaborator) []output.Cell {
				return cli.Cells(output.Bold.Of(row.User.Login), output.Plain(string(row.Role)))
			},
			Empty: repo.FullName() + " has no collaborators.",
		}.Print(ctx, c, format)
	})
}

func collaboratorAdd(d *cli.Definition) cli.Action {
	login, repoName := d.Arg("USER"), cli.RepoFlag(d)
	roleName := d.Word("role", "ROLE", "read, triage, write (the default), maintain or admin")
	d.Example("repo collaborator add grace -R acme/api --role triage")
	return func(ctx context.Context, c *cli.Call) error {
		role, err := models.ParseRole(roleName.Or(string(models.RoleWrite)))
		if err != nil {
			return err
		}
		repo, err := c.Repo(ctx, repoName.Value())
		if err != nil {
			return err
		}
		result, err := c.Repos.SetCollaborator(ctx, repo, login.Value(), role)
		err = c.ReportAccessLoss(result.Ended, err)
		return c.Done(err, "%s has %s access to %s.", result.User.Person().Login, role, repo.FullName())
	}
}

func collaboratorRemove(d *cli.Definition) cli.Action {
	login, repoName := d.Arg("USER"), cli.RepoFlag(d)
	cli.AcceptYes(d)
	d.Example("repo collaborator remove grace -R acme/api")
	return cli.InRepo(repoName.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		result, err := c.Repos.RemoveCollaborator(ctx, repo, login.Value())
		err = c.ReportAccessLoss(result.Ended, err)
		return c.Done(err, "%s is no longer a collaborator on %s.", result.User.Person().Login, repo.FullName())
	})
}
