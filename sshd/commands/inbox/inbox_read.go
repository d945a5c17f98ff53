package inbox

import (
	"context"
	"slices"
	"strconv"

	"forge/models/platform/text"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
)

func inboxRead(d *cli.Definition) cli.Action {
	ids := d.Arg("ID").Optional().Repeated()
	all, flags := d.Switch("all a", "Mark all of them"), declareFilter(d)
	d.Example("inbox read 31 32", "inbox read --all --reason watching")
	return func(ctx context.Context, c *cli.Call) error {
		switch {
		case ids.Given() == all.Given():
			return cmdline.Usagef("Give either the IDs of notifications, or --all.")
		case ids.Given() && (flags.reason.Given() || flags.repo.Given()):
			return cmdline.Usagef("--reason and --repo go with --all, and not with IDs.")
		case ids.Given():
			return mark(ctx, c, ids, false, "read")
		}
		filter, err := flags.read(ctx, c)
		if err != nil {
			return err
		}
		marked, err := c.Notify.MarkAllRead(ctx, c.Actor, filter)
		return c.Done(err, "Marked %s as read.", text.Count(marked, "notification"))
	}
}

func inboxUnread(d *cli.Definition) cli.Action {
	ids := d.Arg("ID").Repeated()
	d.Example("inbox unread 31")
	return func(ctx context.Context, c *cli.Call) error { return mark(ctx, c, ids, true, "unread") }
}

func mark(ctx context.Context, c *cli.Call, arg *cmdline.Param, unread bool, word string) error {
	var ids []int64
	for _, typed := range arg.List() {
		id, err := strconv.ParseInt(typed, 10, 64)
		if err != nil {
			return cmdline.Usagef(`%.50q is not the ID of a notification. "inbox list" shows those in its first column.`, typed)
		}
		ids = append(ids, id)
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)
	return c.Done(c.Notify.SetUnread(ctx, c.Actor, ids, unread), "Marked %s as %s.", text.Count(len(ids), "notification"), word)
}
