package inbox

import (
	"context"
	"time"

	"forge/models"
	"forge/models/notify"
	"forge/models/platform/meter"
	"forge/models/present"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// pollInterval is how often "inbox watch" checks the inbox even if no signal has come through Redis.
// This covers signals that Redis lost, and ends the command if the user's SSH key was removed.
const pollInterval = 30 * time.Second

func inboxWatch(d *cli.Definition) cli.Action {
	format := cli.JSONFlags[gh.Notification](d)
	d.About = "It runs until you press Ctrl-C. With --json, each notification is one object."
	d.Example("inbox watch", "inbox watch --jq .title")
	return func(ctx context.Context, c *cli.Call) error {
		feed, err := c.Notify.Watch(ctx, c.Actor)
		if err != nil {
			return err
		}
		defer feed.Close()
		c.Out.Notef("Watching your inbox. Press Ctrl-C to stop.")
		interrupted, poll := c.Interrupted(), time.Tick(pollInterval)
		for err == nil {
			select {
			case <-feed.Ready():
			case <-poll:
			case <-interrupted:
				return nil
			case <-c.Stopping:
				return models.Conflict("The server is restarting, so the watch has ended. Start it again in a moment.")
			case <-ctx.Done():
				return ctx.Err()
			}
			err = printNewItems(ctx, c, feed, format)
		}
		return err
	}
}

func printNewItems(ctx context.Context, c *cli.Call, feed *notify.Feed, format cli.JSONFormat[gh.Notification]) error {
	ctx = meter.With(ctx, nil) // a watch runs without end, so its reads must not add up against the memory limit
	actor, err := c.Accounts.KeyActor(ctx, c.Key.Fingerprint)
	if err != nil {
		return err
	}
	items, err := feed.NewItems(ctx, actor)
	if err != nil {
		return err
	}
	for _, item := range items {
		if !format.Wanted() {
			printItem(c, item)
		} else if err := format.PrintOne(ctx, c, gh.NewNotification(c.Site, item)); err != nil {
			return err
		}
	}
	return c.Out.Flush()
}

func printItem(c *cli.Call, item notify.Item) {
	if !c.Out.IsTerminal() {
		row := itemTable()
		row.Cells(itemCells(c, item)...)
		c.Out.Table(row)
		return
	}
	line := []output.Span{output.Cyan.Of(item.Ref()), output.Plain("  "), output.Bold.Of(present.NotificationTitle(item))}
	if item.Issue != nil {
		line = append(line, output.Plain(" · "+present.NotificationSummary(item)))
	}
	c.Out.Paragraph(line...)
}
