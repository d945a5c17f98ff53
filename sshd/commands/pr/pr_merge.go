package pr

import (
	"context"
	"slices"

	"forge/gitserver"
	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/pulls"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
)

func prMerge(d *cli.Definition) cli.Action {
	onPull := pullArg(d)
	methods := []*cmdline.Param{
		d.Switch("merge m", "With a merge commit"), d.Switch("squash s", "As one new commit"), d.Switch("rebase r", "As its commits, put on top of the base"),
	}
	subject, bodyText := d.Text("subject t", "TEXT", "The first line of the new commit's message"), cli.BodyFlags(d)
	seen := d.Word("match-head-commit", "ID", "Refuse unless this is still its head")
	deletes := deleteBranchFlag(d)
	d.Example("pr merge 12 --squash --delete-branch", "pr merge 12 --merge --match-head-commit 3f2a9c1")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
		method, err := oneOf(methods)
		if err != nil {
			return err
		}
		merging := pulls.Merging{Method: methods[method].Name, Head: seen.Or(string(pull.HeadID)), Subject: subject.Value()}
		if merging.Body, err = bodyText.Read(c); err != nil {
			return err
		}
		merged, lines, err := gitserver.Merge(ctx, c.Services, repo, pull.Number, merging)
		if err != nil {
			return err
		}
		c.Out.Donef("Merged %s into %s as %.7s  %s", merged.Ref(), merged.BaseBranch, merged.MergeID, merged.Title)
		if remark(c, lines); !deletes.Given() {
			return nil
		}
		return deleteBranch(ctx, c, repo, merged)
	})
}

func prClose(d *cli.Definition) cli.Action {
	onPull := pullArg(d)
	comment, deletes := d.Text("comment c", "TEXT", "Leave a comment too"), deleteBranchFlag(d)
	d.Example("pr close 12 --comment Done in #14 instead")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
		results, err := c.Issues.Close(ctx, repo, []int64{pull.Number}, issues.Closing{Comment: issues.NewComment{Body: comment.Value()}})
		switch {
		case err != nil:
			return err
		case results[0].Changed:
			c.Out.Donef("Closed %s  %s", pull.Ref(), pull.Title)
		case pull.Merged():
			c.Out.Remarkf("%s was merged already.", pull.Ref())
		default:
			c.Out.Remarkf("%s is already closed.", pull.Ref())
		}
		if !deletes.Given() {
			return nil
		}
		return deleteBranch(ctx, c, repo, pull)
	})
}

func deleteBranchFlag(d *cli.Definition) *cmdline.Param {
	return d.Switch("delete-branch d", "Then delete its branch on the server")
}

// deleteBranch is content with a branch that is not there, as a push to refs/for has none.
func deleteBranch(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
	lines, err := gitserver.DeleteHead(ctx, c.Services, repo, pull.Number)
	if models.Is(err, models.CodeNotFound) {
		c.Out.Remarkf("%s", err)
		return nil
	}
	defer remark(c, lines)
	return c.Done(err, "Deleted the branch %s.", pull.HeadLabel())
}

func remark(c *cli.Call, lines []string) {
	for _, line := range lines {
		c.Out.Remarkf("%s", line)
	}
}

// oneOf returns which of three switches is given, and refuses none or several.
func oneOf(flags []*cmdline.Param) (int, error) {
	at := slices.IndexFunc(flags, (*cmdline.Param).Given)
	if at < 0 {
		return 0, cmdline.Usagef("Choose --%s, --%s or --%s.", flags[0].Name, flags[1].Name, flags[2].Name)
	}
	return at, cli.AtMostOne(slices.Clone(flags)...)
}
