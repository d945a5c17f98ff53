package issue

import (
	"context"

	"forge/models/issues"
	"forge/sshd/commands/cli"
)

func issueTask(d *cli.Definition) cli.Action {
	arg, position := postArg(d), d.Arg("TASK")
	undo := d.Switch("undo", "Clear the box")
	revision := revisionFlag(d)
	d.About = "TASK counts the boxes of the text from 1."
	d.Example("issue task 12 3", "issue task 12 1 --comment 345 --undo")
	return func(ctx context.Context, c *cli.Call) error {
		task, err := cli.Positive(position, "TASK")
		if err != nil {
			return err
		}
		seen, err := cli.Positive(revision, "--revision")
		if err != nil {
			return err
		}
		named, err := arg.one(ctx, c)
		if err != nil {
			return err
		}
		did := "Ticked"
		if undo.Given() {
			did = "Cleared"
		}
		tick := issues.Tick{CommentID: named.comment, Index: task - 1, Checked: !undo.Given(), Revision: seen}
		return c.Done(c.Issues.TickTask(ctx, named.repo, named.number, tick), "%s task %d of %s.", did, task, named.issue().Ref())
	}
}
