package repo

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/sshd/commands/cli"
)

func repoStar(d *cli.Definition) cli.Action {
	d.Example("repo star acme/api")
	return setStar(d, true, "Starred %s.")
}

func repoUnstar(d *cli.Definition) cli.Action {
	d.Example("repo unstar acme/api")
	return setStar(d, false, "Unstarred %s.")
}

func setStar(d *cli.Definition, star bool, done string) cli.Action {
	named := cli.RepoArg(d)
	return cli.InRepo(named.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		return c.Done(c.Repos.Star(ctx, repo, star), done, repo.FullName())
	})
}

func repoWatch(d *cli.Definition) cli.Action {
	named, typed := cli.RepoArg(d), d.Word("level", "LEVEL", "all (the default), participating or ignore")
	d.Example("repo watch acme/api", "repo watch acme/api --level ignore")
	return func(ctx context.Context, c *cli.Call) error {
		level, err := models.ParseWatchLevel(typed.Or(string(models.WatchAll)))
		if err != nil {
			return err
		}
		repo, err := c.Repo(ctx, named.Value())
		if err != nil {
			return err
		}
		return c.Done(c.Repos.Watch(ctx, repo, level), "From %s you now hear %s.", repo.FullName(), level.Meaning())
	}
}
