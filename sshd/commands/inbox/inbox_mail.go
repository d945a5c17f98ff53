package inbox

import (
	"context"

	"forge/models/notify"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func inboxMail(d *cli.Definition) cli.Action {
	choice := d.Arg("WHEN").Optional()
	d.About = "WHEN is instant, daily (one digest) or none. Without it, your choice is printed."
	d.Example("inbox mail daily")
	return func(ctx context.Context, c *cli.Call) error {
		if choice.Given() {
			mode, err := notify.ParseMailMode(choice.Value())
			if err == nil {
				err = c.Notify.SetMailMode(ctx, c.Actor, mode)
			}
			if err != nil {
				return err
			}
		}
		mailbox, err := c.Notify.Mailbox(ctx, c.Actor)
		if err != nil {
			return err
		}
		c.Out.Line(output.Plain(string(mailbox.Mode)))
		if !mailbox.Verified && mailbox.Mode != notify.MailNone {
			c.Out.Notef("No mail is sent until you verify %s at %s.", mailbox.Address, c.Site.URL("/settings/emails"))
		}
		return nil
	}
}
