package account

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/present/gh"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func KeyCommands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List your keys", Define: sshKeyList},
		{Name: "add", Summary: "Add the public keys on standard input", Define: sshKeyAdd},
		{Name: "delete", Summary: "Remove a key, given by its id or fingerprint", Define: sshKeyDelete},
	}
}

func sshKeyList(d *cli.Definition) cli.Action {
	format := cli.ListFlags[gh.SSHKey](d)
	d.Example("ssh-key list")
	return func(ctx context.Context, c *cli.Call) error {
		return cli.Listing[models.SSHKey, gh.SSHKey]{
			Fetch: cli.Unpaged(c.Accounts.Keys(ctx, c.Actor)),
			JSON:  gh.NewSSHKey,
			Table: output.NewTable("ID", "TITLE", "FINGERPRINT", "ADDED", "LAST USED"),
			Cells: func(key models.SSHKey) []output.Cell {
				return cli.Cells(cli.Number(key.ID), output.Bold.Of(key.Title), output.Plain(key.Fingerprint), c.Out.Time(key.CreatedAt), c.TimeOr(key.LastUsedAt, "never"))
			},
			Empty: "You have no keys.",
		}.Print(ctx, c, format)
	}
}

func sshKeyAdd(d *cli.Definition) cli.Action {
	pasted := d.TextArg("KEY").Optional()
	title := d.Text("title t", "TEXT", "A name for the key (default: its comment)")
	d.Example("ssh-key add --title Work laptop < ~/.ssh/id_ed25519.pub")
	return func(ctx context.Context, c *cli.Call) (err error) {
		keys := pasted.Or("-")
		if keys == "-" {
			keys, err = c.ReadText()
		} else if !strings.Contains(keys, " ") {
			err = cmdline.Usagef("The server cannot open your files. Write: ssh-key add < FILE")
		}
		if err != nil {
			return err
		}
		added, err := c.Accounts.AddKeys(ctx, c.Actor, title.Value(), []byte(keys))
		if err != nil {
			return err
		}
		for _, key := range added {
			c.Out.Donef("Added the key %q, %s.", key.Title, key.Fingerprint)
		}
		if len(added) == 0 {
			c.Out.Notef("You have that key already.")
		}
		return nil
	}
}

func sshKeyDelete(d *cli.Definition) cli.Action {
	which := d.Arg("KEY")
	cli.AcceptYes(d)
	d.Example("ssh-key delete 3")
	return func(ctx context.Context, c *cli.Call) error {
		key, err := c.Accounts.DeleteKey(ctx, c.Actor, which.Value())
		if err != nil {
			return err
		}
		c.Out.Donef("Removed the key %q, %s.", key.Title, key.Fingerprint)
		return nil
	}
}
