package webhook

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func hookState(hook *models.Webhook) output.Span {
	switch {
	case hook.Orphaned():
		return output.Red.Of("ORPHANED")
	case !hook.Active:
		return output.Faint.Of("INACTIVE")
	case hook.Failing():
		return output.Red.Of("FAILING")
	}
	return output.Green.Of("ACTIVE")
}

func webhookList(d *cli.Definition) cli.Action {
	flags, format := declareHolder(d), cli.ListFlags[gh.Webhook](d)
	d.Example("webhook list -R acme/api", "webhook list --org acme")
	return func(ctx context.Context, c *cli.Call) error {
		holder, err := flags.resolve(ctx, c)
		if err != nil {
			return err
		}
		return cli.Listing[models.Webhook, gh.Webhook]{
			Fetch: cli.Unpaged(c.Webhooks.List(ctx, holder)),
			JSON:  func(hook models.Webhook) gh.Webhook { return gh.NewWebhook(c.Site, holder, &hook) },
			Table: output.NewTable("ID", "STATE", "URL", "EVENTS"),
			Cells: func(hook models.Webhook) []output.Cell {
				return cli.Cells(cli.Number(hook.ID), hookState(&hook), output.Bold.Of(hook.URL), output.Plain(strings.Join(hook.Events, ", ")))
			},
			Empty: holder.Name() + ` has no webhooks. Add one with "webhook create URL".`,
		}.Print(ctx, c, format)
	}
}

func webhookView(d *cli.Definition) action {
	format := cli.JSONFlags[gh.Webhook](d)
	d.Example("webhook view 3 -R acme/api")
	return func(ctx context.Context, c *cli.Call, on target) error {
		hook, err := c.Webhooks.Get(ctx, on.holder, on.id)
		if err != nil {
			return err
		}
		shape := gh.NewWebhook(c.Site, on.holder, hook)
		if format.Wanted() {
			return format.PrintOne(ctx, c, shape)
		}
		var facts output.Facts
		facts.Add("posts to", output.Bold.Of(hook.URL))
		facts.Add("state", hookState(hook))
		facts.Add("added by", output.Plain(hook.AddedBy))
		facts.Add("events", output.Plain(strings.Join(hook.Events, ", ")))
		facts.Add("content type", output.Plain(hook.ContentType))
		facts.Add("signed", yesOrNo(hook.HasSecret()))
		facts.Add("verifies certificates", yesOrNo(!hook.InsecureSSL))
		facts.Add("last attempt", output.Plain(hook.LastStatus))
		facts.Add("url", output.Plain(shape.URL))
		c.Out.Facts(facts)
		return nil
	}
}

func yesOrNo(yes bool) output.Span {
	if yes {
		return output.Plain("yes")
	}
	return output.Plain("no")
}
