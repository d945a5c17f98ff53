package repo

import (
	"context"
	"strings"

	"forge/models/access"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
)

func repoRename(d *cli.Definition) cli.Action {
	name, repoName := d.Arg("NEW"), cli.RepoFlag(d)
	cli.AcceptYes(d)
	d.About = "Links and remotes with the old name keep working, until another repository takes it."
	d.Example("repo rename gateway -R acme/api")
	return cli.InRepo(repoName.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		newName := name.Value()
		if owner, rest, ok := strings.Cut(newName, "/"); ok && strings.EqualFold(owner, repo.Owner) {
			newName = rest
		} else if ok {
			return cmdline.Usagef(`A rename keeps the owner. To change that, use "repo transfer %s %.150s".`, repo.FullName(), newName)
		}
		renamed, err := c.Repos.Rename(ctx, repo, newName)
		return reportMove(c, repo, renamed, err)
	})
}

func repoTransfer(d *cli.Definition) cli.Action {
	first, second, repoName := d.Arg("REPO").Optional(), d.Arg("OWNER").Optional(), cli.RepoFlag(d)
	cli.AcceptYes(d)
	d.About = "OWNER is you, or an organization where you may create repositories; OWNER/NAME renames it too. " +
		"A single argument is the owner. Collaborators stay, and teams lose their access. " +
		"Only an organization's owners can transfer its repositories, unless it allows members."
	d.Example("repo transfer ada/api acme", "repo transfer acme/gateway -R ada/api")
	return func(ctx context.Context, c *cli.Call) error {
		from, to := first.Value(), second.Value()
		if !second.Given() {
			from, to = repoName.Value(), first.Value()
		}
		if to == "" {
			return cmdline.Usagef("OWNER is missing.")
		}
		repo, err := c.Repo(ctx, from)
		if err != nil {
			return err
		}
		slug, name, _ := strings.Cut(to, "/")
		owner, err := c.Repos.ResolveOwner(ctx, c.Actor, slug)
		if err != nil {
			return err
		}
		moved, err := c.Repos.Transfer(ctx, repo, owner, name)
		err = c.ReportAccessLoss(moved.Ended, err)
		return reportMove(c, repo, moved.Repo, err)
	}
}

func reportMove(c *cli.Call, before, after access.Repo, err error) error {
	if err == nil {
		c.Out.Donef("%s is now %s.", before.FullName(), after.FullName())
		c.Out.Notef("The old name still works. To update a clone: git remote set-url origin %s", c.Site.SSHCloneURL(after.FullName()))
	}
	return err
}
