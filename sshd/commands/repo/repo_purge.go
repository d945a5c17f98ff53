package repo

import (
	"context"
	"strings"

	"forge/models/access"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
)

func repoPurge(d *cli.Definition) cli.Action {
	commit, repoName, yes := d.Arg("COMMIT"), cli.RepoFlag(d), d.Switch("yes y", "Confirm")
	d.About = "It goes from the disk, pull requests, review excerpts, timelines, checks and stored webhook deliveries, " +
		"with the commits built on it. Force-push it off every branch and tag first. " +
		"Of several commits that have a secret, purge the oldest. This cannot be undone."
	d.Example("repo purge 3f2a9c1 -R acme/api --yes")
	return cli.InRepo(repoName.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		if !yes.Given() {
			holders, id, err := c.Purge.Inspect(ctx, repo, commit.Value())
			if err != nil {
				return err
			}
			return cmdline.Usagef("That removes %.7s and the commits built on it from %s for good. %s", id, repo.FullName(),
				strings.TrimSpace(holders.Warning(id)+" Add --yes to go ahead."))
		}
		result, err := c.Purge.Commit(ctx, repo, commit.Value())
		if err != nil {
			return err
		}
		summary := result.Summary()
		c.Out.Donef("%s", summary[0])
		for _, sentence := range summary[1:] {
			c.Out.Notef("%s", sentence)
		}
		return nil
	})
}
