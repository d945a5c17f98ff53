package repo

import (
	"context"

	"forge/models"
	"forge/models/repos"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func repoList(d *cli.Definition) cli.Action {
	ownerName := d.Arg("OWNER").Optional()
	format := cli.ListFlags[repoJSON](d)
	d.About = "Without an owner: yours, your organizations', and those that you have a role on."
	d.Example("repo list", "repo list acme --json nameWithOwner,isPrivate")
	return func(ctx context.Context, c *cli.Call) error {
		filter := repos.Filter{Mine: true}
		if ownerName.Given() {
			owner, err := c.Repos.ResolveOwner(ctx, c.Actor, ownerName.Value())
			if err != nil {
				return err
			}
			filter = repos.Filter{OwnerID: owner.ID()}
		}
		return cli.Listing[models.Repo, repoJSON]{
			Fetch: func(page models.Page) (models.List[models.Repo], error) {
				return c.Repos.List(ctx, c.Actor, filter, page)
			},
			JSON:  func(repo models.Repo) repoJSON { return newRepoJSON(c, repo) },
			Table: output.NewTable("NAME", "DESCRIPTION", "INFO", "UPDATED").KeepWhole("NAME"),
			Cells: func(repo models.Repo) []output.Cell {
				return cli.Cells(output.Bold.Of(repo.FullName()), output.Plain(repo.Description), repoInfo(&repo), c.Out.Time(repo.UpdatedAt))
			},
			Empty: `No repositories. Make one with "repo create NAME".`,
		}.Print(ctx, c, format)
	}
}
