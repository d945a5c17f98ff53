package issue

import (
	"context"

	"forge/models"
	"forge/sshd/commands/cli"
)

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
			c.Out.Remarkf(`You ignore %s, so only mentions reach you. Change that with "repo watch %[1]s --level participating".`, repo.FullName())
		}
		return nil
	}
}
