package issue

import (
	"context"

	"forge/models/issues/attachments"
	"forge/sshd/commands/cli"
)

func issueDelete(d *cli.Definition) cli.Action {
	arg, confirm := issueArg(d), cli.ConfirmFlag(d)
	d.About = "It takes admin access. Its comments, history and attachments go too, and its number is not used again."
	d.Example("issue delete acme/api#12 --yes")
	return arg.action(func(ctx context.Context, c *cli.Call, named target) error {
		if err := confirm.Check("This deletes " + named.issue().Ref() + " and its comments for good."); err != nil {
			return err
		}
		return c.Done(c.Issues.Delete(ctx, named.repo, named.number), "Deleted %s.", named.issue().Ref())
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
