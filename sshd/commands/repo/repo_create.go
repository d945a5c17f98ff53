package repo

import (
	"context"

	"forge/models/repos"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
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
		owner, repoName, err := c.Repos.Place(ctx, c.Actor, name.Value())
		if err != nil {
			return err
		}
		repo, err := c.Repos.Create(ctx, owner, repos.NewRepo{Name: repoName, Description: description.Value(), Public: public.Given()})
		if err != nil {
			return err
		}
		c.Out.Line(output.Plain(c.Site.URL(repo.Path())))
		c.Out.Remarkf("Push to it with: git remote add forge %s && git push forge HEAD", c.Site.SSHCloneURL(repo.FullName()))
		return nil
	}
}

// visibilityFlags are those of every command that makes a repository.
func visibilityFlags(d *cli.Definition) (public, private *cmdline.Param) {
	return d.Switch("public", "Let anyone read it"), d.Switch("private", "Let only those with a role read it (the default)")
}
