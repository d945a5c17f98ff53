package org

import (
	"context"

	"forge/models/access"
	"forge/models/audit"
	"forge/models/platform/paging"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

type entryJSON struct {
	ID           int64          `json:"id"`
	Action       string         `json:"action"`
	Actor        cli.LoginJSON  `json:"actor"`
	Impersonator *cli.LoginJSON `json:"impersonator"`
	Summary      string         `json:"summary"`
	CreatedAt    cli.Timestamp  `json:"createdAt"`
}

func newEntryJSON(entry audit.Entry) entryJSON {
	shape := entryJSON{
		ID: entry.ID, Action: string(entry.Action), Actor: cli.LoginJSON{Login: entry.Actor}, Summary: entry.Summary, CreatedAt: cli.Timestamp(entry.CreatedAt),
	}
	if entry.Impersonator != "" {
		shape.Impersonator = &cli.LoginJSON{Login: entry.Impersonator}
	}
	return shape
}

func orgAudit(d *cli.Definition) cli.Action {
	name, format := d.Arg("ORG").Optional(), cli.ListFlags[entryJSON](d)
	d.Example("org audit acme --limit 100")
	return in(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		return cli.Listing[audit.Entry, entryJSON]{
			Fetch: func(page paging.Page) (paging.List[audit.Entry], error) { return c.Orgs.AuditLog(ctx, org, page) },
			JSON:  newEntryJSON,
			Table: output.NewTable("WHEN", "WHO", "WHAT", "ACTION"),
			Cells: func(entry audit.Entry) []output.Cell {
				who := entry.Actor
				if entry.Impersonator != "" {
					who = entry.Impersonator + " as " + who
				}
				return cli.Cells(c.Out.Time(entry.CreatedAt), output.Bold.Of(who), output.Plain(entry.Summary), output.Faint.Of(string(entry.Action)))
			},
			Empty: "Nothing is recorded for " + org.Slug + ".",
		}.Print(ctx, c, format)
	})
}
