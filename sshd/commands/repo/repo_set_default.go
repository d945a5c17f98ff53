package repo

import (
	"cmp"
	"context"

	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func repoSetDefault(d *cli.Definition) cli.Action {
	named := cli.RepoArg(d)
	view := d.Switch("view v", "Print the stored repository")
	unset := d.Switch("unset u", "Forget it")
	d.About = `Under "git forge", the checkout keeps the choice too, and uses it in place of its remote.`
	d.Example("repo set-default acme/api", "repo set-default --unset")
	return func(ctx context.Context, c *cli.Call) error {
		if err := cli.AtMostOne(view, unset); err != nil {
			return err
		}
		switch {
		case view.Given():
			return printDefaultRepo(ctx, c)
		case unset.Given():
			return unsetDefaultRepo(ctx, c)
		}
		return setDefaultRepo(ctx, c, cmp.Or(named.Value(), c.ClientRepo, c.Alias.Remote))
	}
}

func setDefaultRepo(ctx context.Context, c *cli.Call, typed string) error {
	if typed == "" {
		return cmdline.Usagef("REPO is missing.")
	}
	repo, err := c.Repo(ctx, typed)
	if err != nil {
		return err
	}
	if err := c.Repos.SetDefault(ctx, repo); err != nil {
		return err
	}
	c.Out.Donef("Commands that name no repository now use %s.", repo.FullName())
	if c.ClientRepo != "" {
		c.Out.Notef("FORGE_REPO comes first while it is set, and it names %.150s.", c.ClientRepo)
	}
	if !c.Alias.InCheckout {
		c.Out.Notef(`In a checkout, "git forge" uses the remote until you run "git forge repo set-default" there.`)
		return nil
	}
	c.Out.Notef("So does this checkout, whatever its remote. Other checkouts keep theirs.")
	return cli.ExitStoreDefault
}

func unsetDefaultRepo(ctx context.Context, c *cli.Call) error {
	if err := c.Repos.UnsetDefault(ctx, c.Actor); err != nil {
		return err
	}
	c.Out.Donef("You have no default repository now.")
	if c.Alias.InCheckout {
		return cli.ExitForgetDefault
	}
	return nil
}

func printDefaultRepo(ctx context.Context, c *cli.Call) error {
	if c.Alias.Default != "" {
		c.Out.Line(output.Plain(c.Alias.Default))
		return nil
	}
	repo, found, err := c.Repos.Default(ctx, c.Actor)
	switch {
	case err != nil:
		return err
	case !found:
		c.Out.Notef("You have no default repository.")
		return nil
	}
	c.Out.Line(output.Plain(repo.FullName()))
	if c.Alias.Remote != "" {
		c.Out.Notef("This checkout has no default of its own, so it uses its remote, %.150s.", c.Alias.Remote)
	}
	return nil
}
