package repo

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/present/gh"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func deployKeyCommands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List a repository's deploy keys", Define: deployKeyList},
		{Name: "add", Summary: "Add the public key on standard input", Define: deployKeyAdd},
		{Name: "adopt", Summary: "Take over a deploy key, and switch it on again", Define: deployKeyAdopt},
		{Name: "delete", Summary: "Delete a deploy key", Define: deployKeyDelete},
	}
}

func keyAccess(key models.SSHKey) string {
	if key.CanPush {
		return "read-write"
	}
	return "read-only"
}

func keyState(key models.SSHKey) output.Span {
	if key.Orphaned() {
		return output.Red.Of(keyAccess(key) + ", switched off")
	}
	return output.Plain(keyAccess(key))
}

func deployKeyList(d *cli.Definition) cli.Action {
	named := cli.RepoArg(d)
	format := cli.ListFlags[gh.DeployKey](d)
	d.Example("repo deploy-key list -R acme/api")
	return cli.InRepo(named.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		return cli.Listing[models.SSHKey, gh.DeployKey]{
			Fetch: cli.Unpaged(c.Repos.DeployKeys(ctx, repo)),
			JSON:  gh.NewDeployKey,
			Table: output.NewTable("ID", "TITLE", "TYPE", "FINGERPRINT", "LAST USED", "ADDED BY").NoTruncate("FINGERPRINT"),
			Cells: func(key models.SSHKey) []output.Cell {
				return cli.Cells(cli.Number(key.ID), output.Bold.Of(key.Title), keyState(key), output.Plain(key.Fingerprint),
					c.TimeOr(key.LastUsedAt, "never"), output.Plain(key.AddedBy))
			},
			Empty: repo.FullName() + " has no deploy keys.",
		}.Print(ctx, c, format)
	})
}

func deployKeyAdd(d *cli.Definition) cli.Action {
	file, repoName := d.Arg("-").Optional(), cli.RepoFlag(d)
	title, write := d.Text("title t", "TEXT", "What to call it, in place of its comment"), d.Switch("allow-write w", "Let it push too")
	d.About = "A deploy key reaches one repository, with git and Git LFS, and can run no command but \"check\"."
	d.Example("repo deploy-key add -R acme/api --title CI < ci.pub")
	return func(ctx context.Context, c *cli.Call) error {
		if file.Or("-") != "-" {
			return cmdline.Usagef("The server cannot open your files. Write: repo deploy-key add < FILE")
		}
		repo, err := c.Repo(ctx, repoName.Value())
		if err != nil {
			return err
		}
		pasted, err := c.ReadText()
		if err != nil {
			return err
		}
		added, err := c.Repos.AddDeployKeys(ctx, repo, title.Value(), []byte(pasted), write.Given())
		if err != nil {
			return err
		}
		for _, key := range added {
			c.Out.Donef("Added the %s deploy key %s to %s.", keyAccess(key), key.Fingerprint, repo.FullName())
		}
		return nil
	}
}

func deployKeyAdopt(d *cli.Definition) cli.Action {
	which, repoName := d.Arg("KEY"), cli.RepoFlag(d)
	d.About = "KEY is its id or its fingerprint. A key is switched off when whoever added it stops being an administrator. " +
		"If they may still have its private half, delete it and add a new one."
	d.Example("repo deploy-key adopt 7 -R acme/api")
	return cli.InRepo(repoName.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		key, err := c.Repos.AdoptDeployKey(ctx, repo, which.Value())
		return c.Done(err, "Adopted the deploy key %s of %s.", key.Fingerprint, repo.FullName())
	})
}

func deployKeyDelete(d *cli.Definition) cli.Action {
	which, repoName, confirmation := d.Arg("KEY"), cli.RepoFlag(d), cli.ConfirmFlag(d)
	d.About = "KEY is its id or its fingerprint."
	d.Example("repo deploy-key delete 7 -R acme/api --yes")
	return func(ctx context.Context, c *cli.Call) error {
		if err := confirmation.Check("Whatever uses that key stops working at once."); err != nil {
			return err
		}
		repo, err := c.Repo(ctx, repoName.Value())
		if err != nil {
			return err
		}
		key, err := c.Repos.DeleteDeployKey(ctx, repo, which.Value())
		return c.Done(err, "Deleted the deploy key %s from %s.", key.Fingerprint, repo.FullName())
	}
}
