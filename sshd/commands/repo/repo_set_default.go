package repo

import (
	"context"

	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func repoSetDefault(d *cli.Definition) cli.Action {
	named := cli.RepoArg(d)
	view := d.Switch("view v", "Print the stored repository")
	unset := d.Switch("unset u", "Forget it")
	d.Example("repo set-default acme/api", "repo set-default --unset")
	return func(ctx context.Context, c *cli.Call) error {
		if err := cli.AtMostOne(view, unset); err != nil {
			return err
		}
		switch {
		case view.Given():
			return printDefaultRepo(ctx, c)
		case unset.Given():
			return c.Done(c.Repos.UnsetDefault(ctx, c.Actor), "You have no default repository now.")
		case named.Typed() == "" && c.ClientRepo == "":
			return cmdline.Usagef("REPO is missing.")
		}
		repo, err := c.Repo(ctx, named.Typed())
		if err != nil {
			return err
		}
		return c.Done(c.Repos.SetDefault(ctx, repo), "Commands that name no repository now use %s.", repo.FullName())
	}
}

func printDefaultRepo(ctx context.Context, c *cli.Call) error {
	repo, found, err := c.Repos.Default(ctx, c.Actor)
	if found {
		c.Out.Line(output.Plain(repo.FullName()))
	} else if err == nil {
		c.Out.Remarkf("You have no default repository.")
	}
	return err
}
