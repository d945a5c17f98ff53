package milestone

import (
	"context"
	"fmt"
	"strings"
	"time"

	"forge/models"
	"forge/models/issues/query"
	"forge/models/platform/paging"
	"forge/models/present/gh"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func milestoneList(d *cli.Definition) cli.Action {
	repoName := cli.RepoFlag(d)
	stateName := d.Word("state s", "STATE", "open (the default), closed or all")
	format := cli.ListFlags[gh.Milestone](d)
	d.Example("milestone list -R acme/api --state all")
	return func(ctx context.Context, c *cli.Call) error {
		state, known := map[string]models.State{"open": models.Open, "closed": models.Closed, "all": ""}[strings.ToLower(stateName.Or("open"))]
		if !known {
			return cmdline.Usagef("%.20q is not a state. Use open, closed or all.", stateName.Value())
		}
		repo, err := c.Repo(ctx, repoName.Value())
		if err != nil {
			return err
		}
		return cli.Listing[models.Milestone, gh.Milestone]{
			Fetch: func(page paging.Page) (paging.List[models.Milestone], error) {
				return c.Milestones.List(ctx, repo, state, page)
			},
			JSON: func(m models.Milestone) gh.Milestone {
				return gh.NewMilestone(m, c.SearchURL(repo, query.Milestone, m.Title))
			},
			Table: output.NewTable("TITLE", "STATE", "DUE", "DONE").KeepWhole("DUE", "DONE"),
			Cells: func(m models.Milestone) []output.Cell { return milestoneCells(c, m) },
			Empty: cli.Words(repo.FullName(), "has no", string(state), "milestones."),
		}.Print(ctx, c, format)
	}
}

func milestoneCells(c *cli.Call, m models.Milestone) []output.Cell {
	var due output.Span
	if day := m.DueOn.UTC().Format(time.DateOnly); m.Overdue(time.Now()) {
		due = output.Red.Of(day)
	} else if !m.DueOn.IsZero() {
		due = output.Plain(day)
	}
	done := output.Cell{output.Plain(fmt.Sprintf("%d/%d", m.ClosedCount(), m.OpenCount()+m.ClosedCount()))}
	if c.Out.IsTerminal() {
		const barWidth = 10
		filled := m.Percent() * barWidth / 100
		done = append(output.Cell{output.Green.Of(strings.Repeat("█", filled)), output.Faint.Of(strings.Repeat("░", barWidth-filled) + " ")}, done...)
	}
	return []output.Cell{{output.Bold.Of(m.Title)}, {output.Plain(gh.Enum(m.State))}, {due}, done}
}
