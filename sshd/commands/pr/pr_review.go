package pr

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/text"
	"forge/models/pulls"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/commands/issue"
)

func prReview(d *cli.Definition) cli.Action {
	onPull := issue.PullArg(d)
	flags := []*cmdline.Param{
		d.Switch("approve a", "Approve it"), d.Switch("request-changes r", "Ask for changes"), d.Switch("comment c", "Just comment"),
	}
	verdicts := []models.Verdict{models.Approved, models.ChangesRequested, models.Commented}
	did := []string{"Approved", "Requested changes on", "Reviewed"}
	bodyText := cli.BodyFlags(d)
	seen := d.Word("match-head-commit", "ID", "Refuse to approve unless this is still its head")
	d.Example("pr review 12 --approve", "pr review 12 --request-changes --body This needs a test")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
		chosen, err := oneOf(flags)
		if err != nil {
			return err
		}
		typed := pulls.NewReview{Verdict: verdicts[chosen], Head: seen.Value()}
		if typed.Body, err = bodyOr(c, bodyText, ""); err != nil {
			return err
		}
		review, err := c.Pulls.SubmitReview(ctx, repo, pull.Number, typed)
		if err != nil {
			return err
		}
		with := ""
		if len(review.Threads) > 0 {
			with = ", with " + text.Count(len(review.Threads), "line comment")
		}
		c.Out.Donef("%s %s at %.7s%s.", did[chosen], pull.Ref(), review.HeadID, with)
		return nil
	})
}

func prDismiss(d *cli.Definition) cli.Action {
	onPull, id := issue.PullArg(d), d.Arg("REVIEW")
	reason := d.Text("comment c", "TEXT", "Why").Required()
	d.About = `"pr view --comments" shows the id of each review.`
	d.Example("pr dismiss 12 7 --comment Grace is away, and her point is met")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
		review, err := cli.Positive(id, "REVIEW")
		if err != nil {
			return err
		}
		return c.Done(c.Pulls.DismissReview(ctx, repo, pull.Number, int64(review), reason.Value()), "Dismissed review %d of %s.", review, pull.Ref())
	})
}

func prDeleteDismissalReason(d *cli.Definition) cli.Action {
	onPull, id := issue.PullArg(d), d.Arg("REVIEW")
	confirm := cli.ConfirmFlag(d)
	d.About = "Whoever dismissed the review may, and people with admin access. It stays dismissed."
	d.Example("pr delete-dismissal-reason 12 7 --yes")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
		review, err := cli.Positive(id, "REVIEW")
		if err != nil {
			return err
		}
		if err := confirm.Check("This deletes the reason for good."); err != nil {
			return err
		}
		return c.Done(c.Issues.DeleteDismissalReason(ctx, repo, pull.Number, int64(review)), "Deleted the reason.")
	})
}
