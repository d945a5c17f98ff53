package issue

import (
	"context"

	"forge/models/access"
	"forge/models/issues/attachments"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func issueAttach(d *cli.Definition) cli.Action {
	name, repoName := d.TextArg("FILENAME"), cli.RepoFlag(d)
	d.About = "Put that in an issue or a comment. The file is as private as the repository."
	d.Example("issue attach crash.png -R acme/api < crash.png")
	return cli.InRepo(repoName.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		content, err := c.Input()
		if err != nil {
			return err
		}
		attachment, err := c.Attachments.Upload(ctx, repo, name.Value(), content)
		if err == nil {
			c.Out.Line(output.Plain(attachment.Markdown()))
		}
		return err
	})
}

func issueDeleteAttachment(d *cli.Definition) cli.Action {
	address, confirm := d.Arg("URL"), cli.ConfirmFlag(d)
	d.About = "Whoever uploaded it may, and people with admin access. Links to it stop working."
	d.Example("issue delete-attachment /attachments/k3xw5hq2mzv7a4bn6tjc2ryd5e/crash.png --yes")
	return func(ctx context.Context, c *cli.Call) error {
		if err := confirm.Check("This deletes the file for good, also where other texts show it."); err != nil {
			return err
		}
		name, err := c.Attachments.Delete(ctx, c.Actor, attachments.ParseID(address.Value()))
		return c.Done(err, "Deleted the attachment %s.", name)
	}
}
