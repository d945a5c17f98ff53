package milestone

import (
	"context"
	"fmt"
	"strings"
	"time"

	"forge/models"
	"forge/models/issues/query"
	"forge/models/platform/paging"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

type milestoneJSON struct {
	ID           int64         `json:"id"`
	Title        string        `json:"title"`
	Description  string        `json:"description"`
	State        string        `json:"state"`
	DueOn        cli.Timestamp `json:"dueOn"`
	OpenIssues   int           `json:"openIssues"`
	ClosedIssues int           `json:"closedIssues"`
	URL          string        `json:"url"`
	CreatedAt    cli.Timestamp `json:"createdAt"`
	ClosedAt     cli.Timestamp `json:"closedAt"`
}

func milestoneList(d *cli.Definition) cli.Action {
	repoName := cli.RepoFlag(d)
	stateName := d.Word("state s", "STATE", "open (the default), closed or all")
	format := cli.ListFlags[milestoneJSON](d)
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
		return cli.Listing[models.Milestone, milestoneJSON]{
			Fetch: func(page paging.Page) (paging.List[models.Milestone], error) {
				return c.Milestones.List(ctx, repo, state, page)
			},
			JSON: func(m models.Milestone) milestoneJSON {
				return milestoneJSON{
					ID: m.ID, Title: m.Title, Description: m.Description, State: cli.Upper(m.State), DueOn: cli.Timestamp(m.DueOn),
					OpenIssues: m.OpenCount(), ClosedIssues: m.ClosedCount(), URL: c.SearchURL(repo, query.Milestone, m.Title),
					CreatedAt: cli.Timestamp(m.CreatedAt), ClosedAt: cli.Timestamp(m.ClosedAt),
				}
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
	return []output.Cell{{output.Bold.Of(m.Title)}, {output.Plain(cli.Upper(m.State))}, {due}, done}
}
