package pr

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/issues/query"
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
		return cli.Listing[*pulls.Pull, gh.Pull]{
			Fetch: func(page paging.Page) (list paging.List[*pulls.Pull], err error) {
				found, err := chosen.Fetch(ctx, c, page, format.Wants("body"))
				if list.More = found.More; err == nil {
					list.Items, err = c.Pulls.OfEach(ctx, c.Actor, found.Items)
				}
				return list, err
			},
			JSON:  func(pull *pulls.Pull) gh.Pull { return gh.NewPull(c.Site, pull) },
			Table: output.NewTable("ID", "STATE", "TITLE", "LABELS", "UPDATED", "BRANCH").KeepWhole("ID", "UPDATED"),
			Cells: func(pull *pulls.Pull) []output.Cell {
				return append(issue.Cells(c, &pull.IssueSummary, !chosen.InRepo), output.Cell{output.Faint.Of(pull.HeadLabel())})
			},
			Empty: "No pull request in " + chosen.Where + " matches: " + chosen.Query.Drop(query.Is, query.PR).String(),
		}.Print(ctx, c, format)
	}
}
