package pr

import (
	"context"
	"slices"

	"forge/models/access"
	"forge/models/pulls"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/commands/issue"
)

func prMerge(d *cli.Definition) cli.Action {
	onPull := issue.PullArg(d)
	merge, squash := d.Switch("merge m", "With a merge commit"), d.Switch("squash s", "As one new commit")
	rebase := d.Switch("rebase r", "As its commits, put on top of the base")
	methods := []*cmdline.Param{merge, squash, rebase}
	subject, bodyText := d.Text("subject t", "TEXT", "The first line of the new commit's message"), cli.BodyFlags(d)
	seen := d.Word("match-head-commit", "ID", "Refuse unless this is still its head")
	deletes := deleteBranchFlag(d)
	d.Example("pr merge 12 --squash --delete-branch", "pr merge 12 --merge --match-head-commit 3f2a9c1")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
		method, err := oneOf(methods)
		if err != nil {
			return err
		}
		// A rebase keeps the commits' own messages, so a subject or body would be ignored.
		for _, message := range []*cmdline.Param{subject, bodyText.Text, bodyText.File} {
			if err := cli.AtMostOne(rebase, message); err != nil {
				return err
			}
		}
		merging := pulls.MergeOptions{
			Method: methods[method].Name, Head: seen.Or(string(pull.HeadID)), Subject: subject.Value(), DeleteHead: deletes.Given(),
		}
		if merging.Body, err = bodyText.Read(c); err != nil {
			return err
		}
		merged, lines, err := c.Pulls.Merge(ctx, repo, pull.Number, merging)
		if err == nil {
			c.Out.Donef("Merged %s into %s as %.7s  %s", merged.Ref(), merged.BaseBranch, merged.MergeID, merged.Title)
		}
		printRemarks(c, lines)
		return err
	})
}

func prClose(d *cli.Definition) cli.Action {
	onPull := issue.PullArg(d)
	comment, deletes := d.Text("comment c", "TEXT", "Leave a comment too"), deleteBranchFlag(d)
	d.Example("pr close 12 --comment Done in #14 instead")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
		changed, lines, err := c.Pulls.Close(ctx, repo, pull, pulls.CloseOptions{Comment: comment.Value(), DeleteHead: deletes.Given()})
		switch {
		case err != nil:
		case changed:
			c.Out.Donef("Closed %s  %s", pull.Ref(), pull.Title)
		case pull.Merged():
			c.Out.Notef("%s was merged already.", pull.Ref())
		default:
			c.Out.Notef("%s is already closed.", pull.Ref())
		}
		printRemarks(c, lines)
		return err
	})
}

func deleteBranchFlag(d *cli.Definition) *cmdline.Param {
	return d.Switch("delete-branch d", "Delete its branch on the server too; if that must stay, nothing happens")
}

func prRestoreBranch(d *cli.Definition) cli.Action {
	onPull := issue.PullArg(d)
	d.Example("pr restore-branch 12")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
		return c.Done(c.Pulls.RestoreHead(ctx, repo, pull.Number), "Restored the branch %s at %.7s.", pull.HeadLabel(), pull.HeadID)
	})
}

func printRemarks(c *cli.Call, lines []string) {
	for _, line := range lines {
		c.Out.Notef("%s", line)
	}
}

// oneOf takes three switches and returns the index of the one that was given. Giving none or several is a usage error.
func oneOf(flags []*cmdline.Param) (int, error) {
	at := slices.IndexFunc(flags, (*cmdline.Param).Given)
	if at < 0 {
		return 0, cmdline.Usagef("Choose --%s, --%s or --%s.", flags[0].Name, flags[1].Name, flags[2].Name)
	}
	return at, cli.AtMostOne(slices.Clone(flags)...)
}
