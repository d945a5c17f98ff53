package repo

import (
	"context"

	"forge/models/access"
	"forge/models/repos"
	"forge/sshd/commands/cli"
)

func repoEdit(d *cli.Definition) cli.Action {
	named := cli.RepoArg(d)
	description := d.Text("description d", "TEXT", "What it is for")
	visibility := d.Word("visibility", "WHO", "public or private")
	branch := d.Word("default-branch", "BRANCH", "The branch that clones check out, and on which commits close issues")
	add, remove := d.Word("add-topic", "TOPICS", "Add topics").Repeated(), d.Word("remove-topic", "TOPICS", "Remove topics").Repeated()
	d.Switch("accept-visibility-change-consequences", "Accepted, but not needed")
	d.Example("repo edit acme/api --visibility public --add-topic go,http", "repo edit acme/api --default-branch trunk")
	return func(ctx context.Context, c *cli.Call) error {
		if err := cli.AtLeastOne(description, visibility, branch, add, remove); err != nil {
			return err
		}
		repo, err := c.Repo(ctx, named.Value())
		if err != nil {
			return err
		}
		edit := repos.Edit{Description: description.IfGiven(), DefaultBranch: branch.IfGiven(), AddTopics: add.Values(), RemoveTopics: remove.Values()}
		if visibility.Given() {
			private, err := repos.ParseVisibility(visibility.Value())
			if err != nil {
				return err
			}
			edit.Private = &private
		}
		result, err := c.Repos.Edit(ctx, repo, edit)
		err = c.ReportAccessLoss(result.Ended, err)
		return c.Done(err, "Edited %s.", repo.FullName())
	}
}

func repoArchive(d *cli.Definition) cli.Action {
	d.Example("repo archive acme/api")
	return setArchived(d, true, "%s is archived, so it is read-only.")
}

func repoUnarchive(d *cli.Definition) cli.Action {
	d.Example("repo unarchive acme/api")
	return setArchived(d, false, "%s can be changed again.")
}

func setArchived(d *cli.Definition, archived bool, done string) cli.Action {
	named := cli.RepoArg(d)
	cli.AcceptYes(d)
	return cli.InRepo(named.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		_, err := c.Repos.Archive(ctx, repo, archived)
		return c.Done(err, done, repo.FullName())
	})
}
