package repo

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func repoFork(d *cli.Definition) cli.Action {
	named := cli.RepoArg(d)
	org, name := d.Word("org", "ORG", "Fork into this organization, and not under your own name"), d.Word("fork-name", "NAME", "Give the fork another name")
	d.About = "A fork gets the branches, tags and Git LFS objects. The fork of a private repository is closed to anyone who cannot read that one."
	d.Example("repo fork acme/api", "repo fork acme/api --org labs --fork-name api-next")
	return cli.InRepo(named.Typed, func(ctx context.Context, c *cli.Call, parent access.Repo) error {
		owner, err := c.Repos.ResolveOwner(ctx, c.Actor, org.Or(c.Actor.User.Person().Login))
		if err != nil {
			return err
		}
		fork, made, err := c.Repos.Fork(ctx, parent, owner, name.Value())
		if errs.Is(err, models.CodeConflict) {
			return models.Conflict("%s Choose another name with --fork-name.", errs.Explain(err).Message)
		}
		if err != nil {
			return err
		}
		c.Out.Line(output.Plain(c.Site.URL(fork.Path())))
		if !made {
			c.Out.Remarkf("%s is a fork of %s already.", fork.FullName(), parent.FullName())
		}
		c.Out.Remarkf("Clone it with: git clone %s", c.Site.SSHCloneURL(fork.FullName()))
		return nil
	})
}
