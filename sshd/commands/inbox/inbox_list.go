package inbox

import (
	"context"
	"fmt"

	"forge/models/notify"
	"forge/models/platform/paging"
	"forge/models/platform/text"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func inboxList(d *cli.Definition) cli.Action {
	all := d.Switch("all a", "List those that you have read too")
	flags, format := declareFilter(d), cli.ListFlags[gh.Notification](d)
	d.Example("inbox list", "inbox list --all --reason mention -R acme/api")
	return func(ctx context.Context, c *cli.Call) error {
		filter, err := flags.read(ctx, c)
		if err != nil {
			return err
		}
		empty := "No notifications."
		filter.Unread = !all.Given()
		if filter.Unread {
			empty = "Nothing is unread. Add --all to list what you have read."
		}
		return cli.Listing[notify.Item, gh.Notification]{
			Fetch: func(page paging.Page) (paging.List[notify.Item], error) {
				inbox, err := c.Notify.Inbox(ctx, c.Actor, filter, page)
				return inbox.List, err
			},
			JSON:  func(item notify.Item) gh.Notification { return gh.NewNotification(c.Site, item) },
			Table: itemTable(),
			Cells: func(item notify.Item) []output.Cell { return itemCells(c, item) },
			Empty: empty,
		}.Print(ctx, c, format)
	}
}

// PrintStatus prints the actor's invitations and up to limit unread notifications. It returns the number of sections that it printed.
func PrintWaiting(ctx context.Context, c *cli.Call, limit int) (sections int, err error) {
	invitations, err := c.Orgs.MyInvitations(ctx, c.Actor)
	if err != nil {
		return 0, err
	}
	if len(invitations) > 0 {
		sections++
		c.Out.Line(output.Bold.Of("Invitations"))
	}
	for _, invitation := range invitations {
		c.Out.Line(output.Plain(fmt.Sprintf("To %s, as %s. ", invitation.Org.Slug, invitation.Role)),
			output.Faint.Of("Accept: "+c.Program+" invitation accept "+invitation.Org.Slug))
	}
	inbox, err := c.Notify.Inbox(ctx, c.Actor, notify.Filter{Unread: true}, paging.Page{Size: limit})
	if err != nil || len(inbox.Items) == 0 {
		return sections, err
	}
	if sections > 0 {
		c.Out.Line()
	}
	c.Out.Line(output.Bold.Of(text.Count(inbox.Counts.Sum(notify.Filter{}).Unread, "unread notification")))
	table := itemTable()
	for _, item := range inbox.Items {
		table.Cells(itemCells(c, item)...)
	}
	c.Out.Table(table)
	if inbox.More {
		c.Out.Line(output.Faint.Of("More: " + c.Program + " inbox list"))
	}
	return sections + 1, nil
}
