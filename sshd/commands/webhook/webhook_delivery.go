package webhook

import (
	"context"
	"maps"
	"slices"

	"forge/models"
	"forge/models/platform/paging"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func deliveryCommands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List a webhook's recent deliveries, newest first", Define: onHook(deliveryList)},
		{Name: "view", Summary: "Show a delivery's request and its answer", Define: onHook(deliveryView)},
		{Name: "redeliver", Summary: "Send a delivery again", Define: onHook(deliveryRedeliver)},
	}
}

func deliveryState(state models.DeliveryState) output.Span {
	styles := map[models.DeliveryState]output.Style{models.Delivered: output.Green, models.DeliveryPending: output.Yellow, models.DeliveryFailed: output.Red}
	return styles[state].Of(gh.Enum(state))
}

func deliveryList(d *cli.Definition) action {
	format := cli.ListFlags[gh.Delivery](d)
	d.Example("webhook delivery list 3 -R acme/api")
	return func(ctx context.Context, c *cli.Call, on target) error {
		return cli.Listing[models.Delivery, gh.Delivery]{
			Fetch: func(page paging.Page) (paging.List[models.Delivery], error) {
				return c.Webhooks.Deliveries(ctx, on.holder, on.id, page)
			},
			JSON:  gh.NewDelivery,
			Table: output.NewTable("ID", "STATE", "EVENT", "OUTCOME", "TIME"),
			Cells: func(row models.Delivery) []output.Cell {
				return cli.Cells(cli.Number(row.ID), deliveryState(row.State), output.Bold.Of(row.Name()), output.Plain(row.Outcome()), c.Out.Time(row.Time()))
			},
			Empty: "It has had no deliveries this past week.",
		}.Print(ctx, c, format)
	}
}

func deliveryView(d *cli.Definition) action {
	typed, format := d.Arg("DELIVERY"), cli.JSONFlags[gh.DeliveryDetail](d)
	d.Example("webhook delivery view 3 120 -R acme/api --jq .payload")
	return func(ctx context.Context, c *cli.Call, on target) error {
		id, err := readID(typed, "webhook delivery list")
		if err != nil {
			return err
		}
		row, err := c.Webhooks.Delivery(ctx, on.holder, on.id, id)
		if err != nil {
			return err
		}
		if format.Wanted() {
			return format.PrintOne(ctx, c, gh.NewDeliveryDetail(*row))
		}
		var facts output.Facts
		facts.Add("event", output.Bold.Of(row.Name()))
		facts.Add("state", deliveryState(row.State))
		facts.Add("outcome", output.Plain(row.Outcome()))
		facts.Add("attempts", cli.Number(row.Attempts))
		facts.Add("time", c.Out.Time(row.Time()))
		facts.Add("guid", output.Plain(row.GUID))
		c.Out.Facts(facts)
		printPart(c, "Request", row.RequestHeaders, row.IndentedPayload())
		if row.StatusCode != 0 {
			printPart(c, "Response", row.ResponseHeaders, row.ResponseBody)
		}
		return nil
	}
}

func printPart(c *cli.Call, title string, headers map[string]string, body string) {
	c.Out.Line()
	c.Out.Line(output.Bold.Of(title))
	for _, name := range slices.Sorted(maps.Keys(headers)) {
		c.Out.Line(output.Faint.Of(name+": "), output.Plain(headers[name]))
	}
	c.Out.Line()
	c.Out.Text(body + "\n")
}

func deliveryRedeliver(d *cli.Definition) action {
	typed := d.Arg("DELIVERY")
	d.About = "The payload and its GUID stay. The URL and the secret are those that the webhook has now."
	d.Example("webhook delivery redeliver 3 120 -R acme/api")
	return func(ctx context.Context, c *cli.Call, on target) error {
		id, err := readID(typed, "webhook delivery list")
		if err != nil {
			return err
		}
		again, err := c.Webhooks.Redeliver(ctx, on.holder, on.id, id)
		if err != nil {
			return err
		}
		c.Out.Donef("Queued it again, as delivery %d.", again.ID)
		return nil
	}
}

func webhookPing(d *cli.Definition) action {
	d.Example("webhook ping 3 -R acme/api")
	return func(ctx context.Context, c *cli.Call, on target) error {
		ping, err := c.Webhooks.Ping(ctx, on.holder, on.id)
		if err != nil {
			return err
		}
		c.Out.Donef("Queued a ping, as delivery %d.", ping.ID)
		return nil
	}
}
