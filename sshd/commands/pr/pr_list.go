package pr

import (
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/issues/query"
	"forge/models/platform/collect"
	"forge/models/platform/paging"
	"forge/models/present/gh"
	"forge/models/pulls"
	"forge/sshd/commands/cli"
	"forge/sshd/commands/issue"
	"forge/sshd/output"
)

func prList(d *cli.Definition) cli.Action {
	selector := issue.SelectFlags(d, models.KindPR)
	state := d.Word("state s", "STATE", "open (the default), closed (with those merged), merged or all")
	drafts := d.Switch("draft d", "Only drafts")
	base := d.Word("base B", "BRANCH", "Only those for this branch")
	head := d.Word("head H", "BRANCH", "Only those from this branch, which may be OWNER:BRANCH")
	format := cli.ListFlags[gh.Pull](d)
	d.Example("pr list -R acme/api", "pr list --state merged --author @me --json number,title,mergedAt")
	return func(ctx context.Context, c *cli.Call) error {
		wanted := state.Value()
		merged := strings.EqualFold(wanted, query.Merged)
		if merged {
			wanted = query.Closed
		}
		chosen, err := selector(ctx, c, wanted)
		if err == nil && merged {
			chosen.Query, err = chosen.Query.Add(query.Is, query.Merged)
		}
		if err == nil && drafts.Given() {
			chosen.Query, err = chosen.Query.Add(query.Is, query.Draft)
		}
		if err == nil && base.Given() {
			chosen.Query, err = chosen.Query.Add(query.Base, base.Value())
		}
		if err == nil && head.Given() {
			chosen.Query, err = chosen.Query.Add(query.Head, head.Value())
		}
		if err != nil {
			return err
		}
		var branches map[int64]*pulls.Branches
		return cli.Listing[issue.Row, gh.Pull]{
			Fetch: func(page paging.Page) (paging.List[issue.Row], error) {
				list, err := chosen.Fetch(ctx, c, page, format.Wants("body"))
				if err != nil {
					return list, err
				}
				branches, err = c.Pulls.BranchesByID(ctx, c.Actor, collect.Map(list.Items, func(row issue.Row) int64 { return row.ID }))
				list.Items = slices.DeleteFunc(list.Items, func(row issue.Row) bool { return branches[row.ID] == nil })
				return list, err
			},
			JSON: func(row issue.Row) gh.Pull {
				fields := gh.NewPullFields(&row.IssueHeadline, branches[row.ID])
				return gh.Pull{Issue: gh.NewIssue(c.Site, row.IssueSummary, row.Body), PullFields: fields}
			},
			Table: output.NewTable("ID", "STATE", "TITLE", "LABELS", "UPDATED", "BRANCH").NoTruncate("ID", "UPDATED"),
			Cells: func(row issue.Row) []output.Cell {
				head := output.Faint.Of(branches[row.ID].HeadLabelFor(row.Author))
				return append(issue.Cells(c, row.IssueSummary, !chosen.InRepo), output.Cell{head})
			},
			Empty: "No pull request in " + chosen.Where + " matches: " + chosen.Query.Drop(query.Is, query.PR).String(),
		}.Print(ctx, c, format)
	}
}
