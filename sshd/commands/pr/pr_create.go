package pr

import (
	"context"

	"forge/models/issues"
	"forge/models/pulls"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func prCreate(d *cli.Definition) cli.Action {
	repoName := cli.RepoFlag(d)
	head := d.Word("head H", "BRANCH", "The branch with the commits, as OWNER:BRANCH if it is in a fork").Required()
	base := d.Word("base B", "BRANCH", "The branch to merge into (default: the repository's default branch)")
	title, bodyText := d.Text("title t", "TEXT", "The title"), cli.BodyFlags(d)
	fill := d.Switch("fill f", "Take the title and the text from its one commit, or else from the branch's name")
	draft := d.Switch("draft d", "Open it as a draft, which cannot be merged")
	reviewers := d.Word("reviewer r", "WHO", "Ask a person, or a team as ORG/TEAM, for a review; repeat it for several").Repeated()
	labels := d.Text("label l", "NAME", "Add a label; repeat it for several").Repeated()
	assignees := d.Word("assignee a", "USER", "Assign a person, or @me; repeat it for several").Repeated()
	milestone := d.Text("milestone m", "TITLE", "Put it in a milestone")
	d.About = "With git alone: git push origin HEAD:refs/for/main -o topic=NAME"
	d.Example("pr create -R acme/api --head fix-login --title Set SameSite on the cookie --body Fixes #12", "pr create --head grace:docs --base main --fill --draft")
	return func(ctx context.Context, c *cli.Call) error {
		if !title.Given() && !fill.Given() {
			return cmdline.Usagef("--title or --fill is required.")
		}
		repo, err := c.Repo(ctx, repoName.Value())
		start := &pulls.Comparison{}
		if err == nil && fill.Given() {
			start, err = c.Pulls.Compare(ctx, repo, base.Value(), head.Value())
		}
		if err != nil {
			return err
		}
		typed := issues.NewIssue{Title: title.Or(start.Title), Labels: labels.Values(), Assignees: assignees.List(), Milestone: milestone.Value()}
		if typed.Body, err = bodyOr(c, bodyText, start.Body); err != nil {
			return err
		}
		newPull := pulls.NewPull{NewIssue: typed, Base: base.Value(), Head: head.Value(), Draft: draft.Given(), Reviewers: reviewers.List()}
		pull, err := c.Pulls.Open(ctx, repo, newPull)
		if err != nil {
			return err
		}
		c.Out.Line(output.Plain(c.Site.URL(pull.Path())))
		if !title.Given() {
			c.Out.Donef("Opened %s  %s", pull.Ref(), pull.Title)
		}
		return nil
	}
}
