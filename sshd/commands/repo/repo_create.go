package repo

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/imports"
	"forge/models/platform/errs"
	"forge/models/repos"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/commands/importing"
	"forge/sshd/output"
)

func repoCreate(d *cli.Definition) cli.Action {
	name := d.Arg("OWNER/NAME")
	public, private := visibilityFlags(d)
	description := d.Text("description d", "TEXT", "What it is for")
	d.About = "A name without an owner goes to your home organization."
	d.Example("repo create acme/api --public --description The public API")
	return func(ctx context.Context, c *cli.Call) error {
		if err := cli.AtMostOne(public, private); err != nil {
			return err
		}
		owner, repoName, err := c.Repos.ResolveNewName(ctx, c.Actor, name.Value())
		if err != nil {
			return err
		}
		repo, err := c.Repos.Create(ctx, owner, repos.NewRepo{Name: repoName, Description: description.Value(), Public: public.Given()})
		if err != nil {
			return err
		}
		c.Out.Line(output.Plain(c.Site.URL(repo.Path())))
		c.Out.Notef("Push to it with: git remote add forge %s && git push forge HEAD", c.Site.SSHCloneURL(repo.FullName()))
		return nil
	}
}

func visibilityFlags(d *cli.Definition) (public, private *cmdline.Param) {
	return d.Switch("public", "Let anyone read it"), d.Switch("private", "Let only those with a role read it (the default)")
}

func repoFork(d *cli.Definition) cli.Action {
	named := cli.RepoArg(d)
	org, name := d.Word("org", "ORG", "Fork into this organization, and not under your own name"), d.Word("fork-name", "NAME", "Give the fork another name")
	d.About = "A fork gets the branches, tags and Git LFS objects. The fork of a private repository is closed to anyone who cannot read that one."
	d.Example("repo fork acme/api", "repo fork acme/api --org labs --fork-name api-next")
	return cli.InRepo(named.Value, func(ctx context.Context, c *cli.Call, parent access.Repo) error {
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
			c.Out.Notef("%s is a fork of %s already.", fork.FullName(), parent.FullName())
		}
		c.Out.Notef("Clone it with: git clone %s", c.Site.SSHCloneURL(fork.FullName()))
		return nil
	})
}

func repoImport(d *cli.Definition) cli.Action {
	from, name := d.Arg("URL"), d.Arg("OWNER/NAME")
	public, private := visibilityFlags(d)
	token := importing.TokenFlag(d)
	sync := d.Switch("sync", "Bring up to date what was imported from this URL before")
	d.Switch("wait", "Accepted, but not needed")
	d.About = "It brings branches, tags and LFS objects from any git host, and waits until they are here. An import goes on if you disconnect."
	d.Example("repo import https://example.com/acme/api.git acme/api")
	return func(ctx context.Context, c *cli.Call) error {
		if err := cli.AtMostOne(public, private); err != nil {
			return err
		}
		owner, repoName, err := c.Repos.ResolveNewName(ctx, c.Actor, name.Value())
		if err != nil {
			return err
		}
		secret, err := token.Read(c)
		if err != nil {
			return err
		}
		started, err := c.Imports.StartRepo(ctx, owner, repoName, public.Given(), imports.NewImport{From: from.Value(), Token: secret, Sync: sync.Given()})
		if err != nil {
			return err
		}
		if err := importing.Show(ctx, c, started, true); err != nil {
			return err
		}
		c.Out.Line(output.Plain(c.Site.URL("/" + owner.Slug() + "/" + repoName)))
		return nil
	}
}
