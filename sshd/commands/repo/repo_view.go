package repo

import (
	"context"

	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func repoView(d *cli.Definition) cli.Action {
	named := cli.RepoArg(d)
	format := cli.JSONFlags[repoJSON](d)
	d.Example("repo view acme/api", "repo view acme/api --jq .defaultBranchRef.name")
	return func(ctx context.Context, c *cli.Call) error {
		repo, err := c.Repo(ctx, named.Typed())
		if err != nil {
			return err
		}
		if format.Wanted() {
			return format.PrintOne(ctx, c, newRepoJSON(c, *repo.Repo))
		}
		var facts output.Facts
		facts.Add("name", output.Bold.Of(repo.FullName()))
		facts.Add("description", output.Plain(repo.Description))
		facts.Add("visibility", repoInfo(repo.Repo))
		facts.Add("default branch", output.Plain(repo.DefaultBranch))
		facts.Add("open issues", cli.Number(repo.OpenIssues))
		facts.Add("your role", output.Plain(string(repo.Role())))
		facts.Add("url", output.Plain(c.Site.URL(repo.Path())))
		facts.Add("clone", output.Plain(c.Site.SSHCloneURL(repo.FullName())))
		c.Out.Facts(facts)
		return nil
	}
}
