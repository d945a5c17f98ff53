package org

import (
	"context"
	"strings"

	"forge/models/access"
	"forge/models/imports"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/commands/importing"
	"forge/sshd/output"
)

func orgImport(d *cli.Definition) cli.Action {
	name := d.Arg("ORG")
	from := d.Word("from", "GITHUB_ORG", "The organization on GitHub, by its name or URL")
	token := importing.TokenFlag(d)
	sync := d.Switch("sync", "Also bring up to date what was imported before")
	wait := d.Switch("wait", "Show the progress until it ends, and exit with 1 if anything failed")
	retry := d.Switch("retry", "Run the latest import again for the repositories that failed")
	cancel := d.Switch("cancel", "Stop the latest import")
	mapping := d.Word("map", "LOGIN=MEMBER", "Give a member what a GitHub login wrote and is assigned; no member undoes it")
	d.About = "Without --from, it shows the latest import. An import goes on if you disconnect."
	d.Example("org import acme --from github.com/acme --token-stdin --wait", "org import acme --map octocat=ada")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		if err := cli.AtMostOne(from, retry, cancel, mapping); err != nil {
			return err
		}
		if sync.Given() && !from.Given() {
			return cmdline.Usagef("Say what to sync with: --from GITHUB_ORG.")
		}
		if login, member, ok := strings.Cut(mapping.Value(), "="); ok {
			return c.Done(c.Imports.MapLogin(ctx, org, login, member), "Saved who %s is.", login)
		} else if mapping.Given() {
			return cmdline.Usagef("--map takes LOGIN=MEMBER, such as octocat=ada.")
		}
		secret, err := token.Read(c)
		if err != nil {
			return err
		}
		var current *imports.Import
		if from.Given() {
			current, err = c.Imports.Start(ctx, org, imports.NewImport{From: from.Value(), Token: secret, Sync: sync.Given()})
		} else if current, err = c.Imports.Latest(ctx, org); err == nil && retry.Given() {
			err = c.Imports.Retry(ctx, org, current.ID, secret)
		}
		switch {
		case err != nil:
			return err
		case cancel.Given():
			return c.Done(c.Imports.Cancel(ctx, org, current.ID), "Cancelled the import from %s. What has come over stays.", current.Source)
		case wait.Given() || !from.Given() && !retry.Given():
			c.Out.Notef("Import from %s: %s", current.Source, c.Site.URL(current.Path(org.Slug)))
			return importing.Show(ctx, c, current, wait.Given())
		}
		c.Out.Line(output.Plain(c.Site.URL(current.Path(org.Slug))))
		c.Out.Notef("Follow it there, or with: %s org import %s --wait", c.Program, org.Slug)
		return nil
	})
}
