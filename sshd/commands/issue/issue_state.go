package issue

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/sshd/commands/cli"
)

// stateChange applies one operation to several issues of a repository.
type stateChange func(ctx context.Context, c *cli.Call, repo access.Repo, numbers []int64) ([]issues.Result, error)

// changeIssues returns an action that runs change on the issues in args.
// did and already are the messages for changed and unchanged issues.
func changeIssues(args issueArgs, did, already string, change stateChange) cli.Action {
	return func(ctx context.Context, c *cli.Call) error {
		repo, numbers, err := args.several(ctx, c)
		if err != nil {
			return err
		}
		results, err := change(ctx, c, repo, numbers)
		if err != nil {
			return err
		}
		for _, result := range results {
			if result.Changed {
				c.Out.Donef("%s %s  %s", did, result.Issue.Ref(), result.Issue.Title)
			} else {
				c.Out.Notef("%s %s.", result.Issue.Ref(), already)
			}
		}
		return nil
	}
}

func issueClose(d *cli.Definition) cli.Action {
	args := severalIssueArgs(d)
	reason := d.Text("reason r", "REASON", "completed (the default), not planned or duplicate").Choice()
	original := d.Word("duplicate-of", "ISSUE", "The issue that it repeats")
	comment := d.Text("comment c", "TEXT", "Leave a comment too")
	d.Example("issue close 12 13 --reason not planned --comment Out of scope", "issue close 14 --duplicate-of 9")
	return changeIssues(args, "Closed", "is already closed",
		func(ctx context.Context, c *cli.Call, repo access.Repo, numbers []int64) ([]issues.Result, error) {
			return c.Issues.Close(ctx, repo, numbers, issues.Closing{
				Reason: reason.Value(), DuplicateOf: original.Value(), Comment: issues.NewComment{Body: comment.Value()},
			})
		})
}

func issueReopen(d *cli.Definition) cli.Action {
	args := severalIssueArgs(d)
	comment := d.Text("comment c", "TEXT", "Leave a comment too")
	d.Example("issue reopen 12 --comment It is back in 2.1")
	return changeIssues(args, "Reopened", "is already open",
		func(ctx context.Context, c *cli.Call, repo access.Repo, numbers []int64) ([]issues.Result, error) {
			return c.Issues.Reopen(ctx, repo, numbers, issues.NewComment{Body: comment.Value()})
		})
}

func issueLock(d *cli.Definition) cli.Action {
	args := severalIssueArgs(d)
	reason := d.Text("reason r", "REASON", "off topic, too heated, resolved or spam").Choice()
	d.Example("issue lock 12 --reason too heated")
	return changeIssues(args, "Locked", "is already locked",
		func(ctx context.Context, c *cli.Call, repo access.Repo, numbers []int64) ([]issues.Result, error) {
			return c.Issues.Lock(ctx, repo, numbers, reason.Value())
		})
}

func issueUnlock(d *cli.Definition) cli.Action {
	d.Example("issue unlock 12")
	return changeIssues(severalIssueArgs(d), "Unlocked", "is not locked",
		func(ctx context.Context, c *cli.Call, repo access.Repo, numbers []int64) ([]issues.Result, error) {
			return c.Issues.Unlock(ctx, repo, numbers)
		})
}

func issuePin(d *cli.Definition) cli.Action {
	d.Example("issue pin 12")
	return changeIssues(severalIssueArgs(d), "Pinned", "is already pinned",
		func(ctx context.Context, c *cli.Call, repo access.Repo, numbers []int64) ([]issues.Result, error) {
			return c.Issues.SetPinned(ctx, repo, numbers, true)
		})
}

func issueUnpin(d *cli.Definition) cli.Action {
	d.Example("issue unpin 12")
	return changeIssues(severalIssueArgs(d), "Unpinned", "is not pinned",
		func(ctx context.Context, c *cli.Call, repo access.Repo, numbers []int64) ([]issues.Result, error) {
			return c.Issues.SetPinned(ctx, repo, numbers, false)
		})
}

func issueSubscribe(d *cli.Definition) cli.Action {
	d.Example("issue subscribe 12 13 -R acme/api")
	return changeSubscription(severalIssueArgs(d), true, "Subscribed to")
}

func issueUnsubscribe(d *cli.Definition) cli.Action {
	d.Example("issue unsubscribe acme/api#12")
	return changeSubscription(severalIssueArgs(d), false, "Unsubscribed from")
}

func changeSubscription(args issueArgs, subscribed bool, did string) cli.Action {
	return func(ctx context.Context, c *cli.Call) error {
		repo, numbers, err := args.several(ctx, c)
		if err != nil {
			return err
		}
		issues, err := c.Notify.Subscribe(ctx, repo, numbers, subscribed)
		if err != nil {
			return err
		}
		for _, issue := range issues {
			c.Out.Donef("%s %s  %s", did, issue.Ref(), issue.Title)
		}
		if subscribed && repo.Watch == models.WatchIgnore {
			c.Out.Notef(`You ignore %s, so only mentions reach you. Change that with "repo watch %[1]s --level participating".`, repo.FullName())
		}
		return nil
	}
}

func issueDelete(d *cli.Definition) cli.Action {
	arg, confirm := issueArg(d), cli.ConfirmFlag(d)
	d.About = "It takes admin access. Its comments, history and attachments go too, and its number is not used again."
	d.Example("issue delete acme/api#12 --yes")
	return arg.action(func(ctx context.Context, c *cli.Call, named target) error {
		if err := confirm.Check("This deletes " + named.issue().Ref() + " and its comments for good."); err != nil {
			return err
		}
		return c.Done(c.Issues.Delete(ctx, named.repo, named.number), "Deleted %s.", named.issue().Ref())
	})
}
