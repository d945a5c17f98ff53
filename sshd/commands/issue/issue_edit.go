package issue

import (
	"context"

	"forge/models/issues"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// EditFlags declares the flags that edit an issue or a pull request, and returns the function that reads them.
// That function fails if the user gave none of these flags and none of the caller's own flags, which are passed in others.
func EditFlags(d *cli.Definition) (read func(c *cli.Call, others ...*cmdline.Param) (issues.Edit, error)) {
	title := d.Text("title t", "TEXT", "A new title")
	bodyText := cli.BodyFlags(d)
	addLabels := d.Text("add-label", "NAME", "Add a label").Repeated()
	removeLabels := d.Text("remove-label", "NAME", "Remove a label").Repeated()
	addAssignees := d.Word("add-assignee", "USER", "Assign a person, or @me").Repeated()
	removeAssignees := d.Word("remove-assignee", "USER", "Unassign a person, or @me").Repeated()
	milestone := d.Text("milestone m", "TITLE", "Put it in a milestone")
	noMilestone := d.Switch("remove-milestone", "Take it out of its milestone")
	revision := revisionFlag(d)
	return func(c *cli.Call, others ...*cmdline.Param) (issues.Edit, error) {
		own := []*cmdline.Param{title, bodyText.Text, bodyText.File, addLabels, removeLabels, addAssignees, removeAssignees, milestone, noMilestone}
		if err := cli.AtLeastOne(append(own, others...)...); err != nil {
			return issues.Edit{}, err
		}
		if err := cli.AtMostOne(milestone, noMilestone); err != nil {
			return issues.Edit{}, err
		}
		edit := issues.Edit{Title: title.IfGiven(), Triage: issues.Triage{
			AddLabels: addLabels.Values(), RemoveLabels: removeLabels.Values(),
			AddAssignees: addAssignees.List(), RemoveAssignees: removeAssignees.List(), Milestone: milestone.IfGiven(),
		}}
		if noMilestone.Given() {
			edit.Milestone = new("")
		}
		var err error
		if edit.Revision, err = cli.Positive(revision, "--revision"); err != nil {
			return issues.Edit{}, err
		}
		if edit.Body, err = bodyText.Read(c); err != nil {
			return issues.Edit{}, err
		}
		return edit, nil
	}
}

func issueEdit(d *cli.Definition) cli.Action {
	args, read := severalIssueArgs(d), EditFlags(d)
	d.Example("issue edit 12 --title Login fails on Safari 17", "issue edit 12 13 14 --add-label bug --add-assignee @me --milestone Version 1")
	return func(ctx context.Context, c *cli.Call) error {
		edit, err := read(c)
		if err != nil {
			return err
		}
		results, err := editIssues(ctx, c, args, edit)
		if err != nil {
			return err
		}
		for _, result := range results {
			c.Out.Line(output.Plain(c.Site.URL(result.Issue.Path())))
		}
		return nil
	}
}

func editIssues(ctx context.Context, c *cli.Call, args issueArgs, edit issues.Edit) ([]issues.Result, error) {
	repo, numbers, err := args.several(ctx, c)
	switch {
	case err != nil:
		return nil, err
	case len(numbers) == 1:
		result, err := c.Issues.Edit(ctx, repo, numbers[0], edit)
		return []issues.Result{result}, err
	case edit.Title != nil || edit.Body != nil:
		return nil, cmdline.Usagef("A title or a body goes to one issue at a time.")
	}
	return c.Issues.Triage(ctx, repo, numbers, edit.Triage)
}

func issueTransfer(d *cli.Definition) cli.Action {
	arg, destination := issueArg(d), d.Arg("REPO")
	d.About = "It takes write access to both. The old number and URL lead to the new ones."
	d.Example("issue transfer acme/api#12 acme/web")
	return arg.action(func(ctx context.Context, c *cli.Call, named target) error {
		to, err := c.Repos.Find(ctx, c.Actor, destination.Value())
		if err != nil {
			return err
		}
		issue, err := c.Issues.Transfer(ctx, named.repo, named.number, to)
		if err == nil {
			c.Out.Line(output.Plain(c.Site.URL(issue.Path())))
		}
		return err
	})
}
