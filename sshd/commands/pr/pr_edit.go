package pr

import (
	"context"

	"forge/models/access"
	"forge/models/pulls"
	"forge/sshd/commands/cli"
	"forge/sshd/commands/issue"
	"forge/sshd/output"
)

func prEdit(d *cli.Definition) cli.Action {
	onPull, read := issue.PullArg(d), issue.EditFlags(d)
	base := d.Word("base B", "BRANCH", "Another branch to merge into")
	add := d.Word("add-reviewer", "WHO", "Ask a person, or a team as ORG/TEAM, for a review").Repeated()
	remove := d.Word("remove-reviewer", "WHO", "Withdraw a request for a review").Repeated()
	d.Example("pr edit 12 --add-reviewer grace --add-reviewer acme/core", "pr edit 12 --base release/2 --title Backport the fix")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
		edit, err := read(c, base, add, remove)
		if err != nil {
			return err
		}
		reviewers := pulls.ReviewRequests{Add: add.List(), Remove: remove.List()}
		if err := c.Pulls.Edit(ctx, repo, pull.Number, pulls.Edit{Edit: edit, Base: base.IfGiven(), Reviewers: reviewers}); err != nil {
			return err
		}
		c.Out.Line(output.Plain(c.Site.URL(pull.Path())))
		return nil
	})
}

func prReady(d *cli.Definition) cli.Action {
	onPull := issue.PullArg(d)
	undo := d.Switch("undo", "Make it a draft again")
	d.Example("pr ready 12", "pr ready 12 --undo")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
		state := "ready for review"
		if undo.Given() {
			state = "a draft"
		}
		changed, err := c.Pulls.SetDraft(ctx, repo, pull.Number, undo.Given())
		if err == nil && !changed {
			c.Out.Notef("%s is already %s.", pull.Ref(), state)
			return nil
		}
		return c.Done(err, "%s is %s.", pull.Ref(), state)
	})
}
