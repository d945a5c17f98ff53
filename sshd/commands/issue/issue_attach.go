package issue

import (
	"context"

	"forge/models/access"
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
