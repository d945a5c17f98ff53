package repo

import (
	"context"

	"forge/models"
	"forge/models/platform/errs"
	"forge/models/repos"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
)

func repoDelete(d *cli.Definition) cli.Action {
	named, yes := cli.RepoArg(d), d.Switch("yes y", "Confirm")
	d.About = "It can be restored for 30 days. It must be named, by its present name: a default repository does not count."
	d.Example("repo delete acme/api --yes")
	return func(ctx context.Context, c *cli.Call) error {
		if named.Value() == "" {
			return cmdline.Usagef("Name the repository to delete, as OWNER/NAME.")
		}
		repo, err := c.Repo(ctx, named.Value())
		switch {
		case err != nil:
			return err
		case repo.Moved:
			return models.Conflict("Nothing was deleted. If you mean %s, give that name.", repo.FullName())
		case !yes.Given():
			return cmdline.Usagef("That deletes %s with its code and issues. Add --yes to go ahead.", repo.FullName())
		}
		err = c.Repos.Delete(ctx, repo, repo.FullName())
		return c.Done(err, `Deleted %s. For 30 days, "repo restore %[1]s" brings it back.`, repo.FullName())
	}
}

func repoRestore(d *cli.Definition) cli.Action {
	named, name := cli.RepoArg(d), d.Word("name", "NEW", "Restore it under this name, if its own was taken")
	d.About = `"repo list --deleted" shows what can be restored. Of several with one name, this takes the one deleted last.`
	d.Example("repo restore acme/api", "repo restore acme/api --name api-old")
	return func(ctx context.Context, c *cli.Call) error {
		if named.Value() == "" {
			return cmdline.Usagef(`Name the repository to restore. See "repo list --deleted".`)
		}
		repo, err := c.Repos.Restore(ctx, c.Actor, repos.RestoreRequest{Name: named.Value(), NewName: name.Value()})
		if errs.Is(err, models.CodeConflict) {
			return models.Conflict("%s Choose another name with --name.", errs.Explain(err).Message)
		}
		if err != nil {
			return err
		}
		c.Out.Donef("Restored %s.", repo.FullName())
		return nil
	}
}
