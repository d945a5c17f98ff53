// Package inbox holds the inbox commands.
package inbox

import (
	"context"

	"forge/models/notify"
	"forge/models/present"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func Commands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List your unread notifications", Define: inboxList},
		{Name: "read", Summary: "Mark notifications as read", Define: inboxRead},
		{Name: "unread", Summary: "Mark notifications as unread", Define: inboxUnread},
		{Name: "watch", Summary: "Print each notification as it arrives", Define: inboxWatch},
		{Name: "mail", Summary: "Show or choose when you get mail", Define: inboxMail},
	}
}

func itemTable() *output.Table {
	return output.NewTable("ID", "STATE", "THREAD", "TITLE", "REASON", "UPDATED").NoTruncate("ID", "STATE", "THREAD", "UPDATED")
}

func itemCells(c *cli.Call, item notify.Item) []output.Cell {
	state := output.Faint.Of("READ")
	if item.Unread {
		state = output.Cyan.Of("UNREAD")
	}
	return cli.Cells(cli.Number(item.ID), state, output.Plain(item.Ref()), output.Plain(present.NotificationTitle(item)),
		output.Plain(string(item.Reason)), c.Out.Time(item.UpdatedAt))
}

// filterFlags narrow a command to a part of the inbox. The default repository is ignored: only -R filters by repository.
type filterFlags struct{ reason, repo *cmdline.Param }

func declareFilter(d *cli.Definition) filterFlags {
	return filterFlags{
		reason: d.Word("reason", "REASON", "Only for this reason, such as mention or assignment"),
		repo:   d.Word("repo R", "REPO", "Only in this repository"),
	}
}

func (f filterFlags) read(ctx context.Context, c *cli.Call) (filter notify.Filter, err error) {
	if filter.Reason, err = notify.ParseReason(f.reason.Value()); err != nil || !f.repo.Given() {
		return filter, err
	}
	repo, err := c.Repo(ctx, f.repo.Value())
	if err == nil {
		filter.Repo = repo.FullName()
	}
	return filter, err
}
