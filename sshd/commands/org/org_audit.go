package org

import (
	"context"

	"forge/models/access"
	"forge/models/audit"
	"forge/models/platform/paging"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func orgAudit(d *cli.Definition) cli.Action {
	name, format := d.Arg("ORG").Optional(), cli.ListFlags[gh.AuditEntry](d)
	d.Example("org audit acme --limit 100")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		return cli.Listing[audit.Entry, gh.AuditEntry]{
			Fetch: func(page paging.Page) (paging.List[audit.Entry], error) { return c.Orgs.AuditLog(ctx, org, page) },
			JSON:  gh.NewAuditEntry,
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
