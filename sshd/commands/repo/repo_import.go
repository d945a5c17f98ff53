package repo

import (
	"context"

	"forge/models/imports"
	"forge/sshd/commands/cli"
	"forge/sshd/commands/importing"
	"forge/sshd/output"
)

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
		owner, repoName, err := c.Repos.Place(ctx, c.Actor, name.Value())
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
