// Package milestone holds the milestone commands.
package milestone

import (
	"context"
	"fmt"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/milestones"
	"forge/models/issues/query"
	"forge/models/platform/paging"
	"forge/models/present/gh"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func Commands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List milestones with their progress", Define: milestoneList},
		{Name: "create", Summary: "Make a milestone", Define: milestoneCreate},
		{Name: "edit", Summary: "Change a milestone's title, description or due date", Define: milestoneEdit},
		{Name: "close", Summary: "Close a milestone; its issues stay as they are", Define: milestoneClose},
		{Name: "reopen", Summary: "Reopen a milestone", Define: milestoneReopen},
		{Name: "delete", Summary: "Delete a milestone, and take every issue out of it", Define: milestoneDelete},
	}
}

// changeMilestone declares the TITLE argument and returns an action that runs change on that milestone.
// did is the success message's verb.
func changeMilestone(d *cli.Definition, did string, change func(context.Context, *cli.Call, access.Repo, *models.Milestone) (*models.Milestone, error)) cli.Action {
	title, repoName := d.TextArg("TITLE"), cli.RepoFlag(d)
	return cli.InRepo(repoName.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		milestone, err := c.Milestones.Find(ctx, repo, title.Value())
		if err != nil {
			return err
		}
		if milestone, err = change(ctx, c, repo, milestone); err == nil {
			c.Out.Donef("%s the milestone %s in %s.", did, milestone.Title, repo.FullName())
		}
		return err
	})
}

func milestoneFlags(d *cli.Definition) (description, due *cmdline.Param) {
	return d.Text("description d", "TEXT", "What it is about"), d.Text("due", "DATE", "The day it is due, such as 2027-03-01 or 1 Mar 2027; empty for none")
}

func milestoneCreate(d *cli.Definition) cli.Action {
	title, repoName := d.TextArg("TITLE").Optional(), cli.RepoFlag(d)
	titleFlag := d.Text("title t", "TEXT", "The title, in place of the argument")
	description, due := milestoneFlags(d)
	d.Example("milestone create Version 1 --due 1 Mar 2027")
	return func(ctx context.Context, c *cli.Call) error {
		if title.Given() == titleFlag.Given() {
			return cmdline.Usagef("Give the TITLE once. Put it first, before the flags.")
		}
		repo, err := c.Repo(ctx, repoName.Value())
		if err != nil {
			return err
		}
		milestone, err := c.Milestones.Create(ctx, repo, milestones.Fields{
			Title: new(title.Or(titleFlag.Value())), Description: description.IfGiven(), Due: due.IfGiven(),
		})
		if err == nil {
			c.Out.Line(output.Plain(c.SearchURL(repo, query.Milestone, milestone.Title)))
		}
		return err
	}
}

func milestoneEdit(d *cli.Definition) cli.Action {
	title := d.Text("title t", "TEXT", "A new title")
	description, due := milestoneFlags(d)
	d.Example("milestone edit Version 1 --due 2027-04-01")
	return changeMilestone(d, "Changed", func(ctx context.Context, c *cli.Call, repo access.Repo, m *models.Milestone) (*models.Milestone, error) {
		if err := cli.AtLeastOne(title, description, due); err != nil {
			return nil, err
		}
		return c.Milestones.Update(ctx, repo, m.ID, milestones.Fields{Title: title.IfGiven(), Description: description.IfGiven(), Due: due.IfGiven()})
	})
}

func milestoneClose(d *cli.Definition) cli.Action {
	d.Example("milestone close Version 1")
	return changeMilestone(d, "Closed", func(ctx context.Context, c *cli.Call, repo access.Repo, m *models.Milestone) (*models.Milestone, error) {
		return c.Milestones.SetState(ctx, repo, m.ID, models.Closed)
	})
}

func milestoneReopen(d *cli.Definition) cli.Action {
	d.Example("milestone reopen Version 1")
	return changeMilestone(d, "Reopened", func(ctx context.Context, c *cli.Call, repo access.Repo, m *models.Milestone) (*models.Milestone, error) {
		return c.Milestones.SetState(ctx, repo, m.ID, models.Open)
	})
}

func milestoneDelete(d *cli.Definition) cli.Action {
	confirm := cli.ConfirmFlag(d)
	d.Example("milestone delete Version 1 --yes")
	return changeMilestone(d, "Deleted", func(ctx context.Context, c *cli.Call, repo access.Repo, m *models.Milestone) (*models.Milestone, error) {
		if err := confirm.Check("This takes every issue out of the milestone " + m.Title + "."); err != nil {
			return nil, err
		}
		return c.Milestones.Delete(ctx, repo, m.ID)
	})
}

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
			Table: output.NewTable("TITLE", "STATE", "DUE", "DONE").NoTruncate("DUE", "DONE"),
			Cells: func(m models.Milestone) []output.Cell { return milestoneCells(c, m) },
			Empty: cli.JoinWords(repo.FullName(), "has no", string(state), "milestones."),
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
