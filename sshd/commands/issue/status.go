package issue

import (
	"context"

	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/models/platform/paging"
	"forge/sshd/commands/cli"
	"forge/sshd/commands/inbox"
	"forge/sshd/output"
)

func Status(d *cli.Definition) cli.Action {
	d.Example("status")
	return func(ctx context.Context, c *cli.Call) error { return PrintStatus(ctx, c, 10) }
}

// PrintStatus prints the actor's invitations, unread notifications, review requests, assignments and mentions.
// The lists other than the invitations have at most limit items each.
func PrintStatus(ctx context.Context, c *cli.Call, limit int) error {
	sections, err := inbox.PrintWaiting(ctx, c, limit)
	if err != nil {
		return err
	}
	for _, section := range []struct {
		title, group string
		key          query.Key
	}{
		{"Waiting for your review", "pr", query.ReviewRequested},
		{"Assigned to you", "issue", query.Assignee},
		{"Mentioning you", "issue", query.Mentions},
	} {
		found, err := c.Issues.List(ctx, search.Everywhere(c.Actor), query.OpenFor(section.key), paging.Page{Size: limit})
		if err != nil {
			return err
		}
		if len(found.Items) == 0 {
			continue
		}
		sections++
		if sections > 1 {
			c.Out.Line()
		}
		c.Out.Line(output.Bold.Of(section.title))
		table := issueTable()
		for _, issue := range found.Items {
			table.Cells(Cells(c, &issue, true)...)
		}
		c.Out.Table(table)
		if found.More {
			c.Out.Line(output.Faint.Of("More: " + c.Program + " " + section.group + " list --search " + string(section.key) + ":" + query.Me))
		}
	}
	if sections == 0 {
		c.Out.Paragraph(output.Plain("Nothing is unread. Nothing open waits for your review, is assigned to you or mentions you."))
	}
	return nil
}
