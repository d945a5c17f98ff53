package pr

import (
	"context"
	"fmt"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/checks"
	"forge/models/issues"
	"forge/models/platform/collect"
	"forge/models/platform/paging"
	"forge/models/platform/text"
	"forge/models/present"
	"forge/models/present/gh"
	"forge/models/pulls"
	"forge/sshd/commands/cli"
	"forge/sshd/commands/issue"
	"forge/sshd/output"
)

func prView(d *cli.Definition) cli.Action {
	onPull := issue.PullArg(d)
	comments := d.Switch("comments c", "Show its comments, reviews and events too")
	format := cli.JSONFlags[gh.PullDetail](d)
	d.Example("pr view 12 -R acme/api --comments", "pr view 12 --json mergeStateStatus,mergeBlockers")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
		m, err := c.Pulls.Mergeability(ctx, repo, pull)
		var timeline []issues.Entry
		if err == nil && (comments.Given() || format.Wants("comments", "timeline")) {
			timeline, err = issue.ReadTimeline(ctx, c, repo, pull.Issue)
		}
		discussion := &pulls.Discussion{}
		if err == nil && (comments.Given() || format.Wants("reviews")) {
			discussion, err = c.Pulls.Discussion(ctx, repo, pull)
		}
		if err != nil {
			return err
		}
		if format.Wanted() {
			detail := gh.NewPullDetail(c.Site, pull, timeline, discussion.Reviews, m)
			return printJSON(ctx, c, repo, pull, detail, format)
		}
		_, html, err := c.Issues.GetWithHTML(ctx, repo, pull.Number)
		if err != nil {
			return err
		}
		issue.Print(c, pull.Issue, html, pullFacts(pull, m))
		issue.PrintTimeline(c, pull.Issue, timeline, func(entry issues.Entry) {
			if review := discussion.Review(entry.Details.ReviewID); review != nil && entry.Kind == models.EventReviewed {
				printReview(c, review)
			}
		})
		if c.Out.IsTerminal() {
			c.Out.Line()
			c.Out.Line(output.Faint.Of(c.Site.URL(pull.Path())))
		}
		_, err = c.Notify.Visit(ctx, repo, &pull.IssueRow)
		return err
	})
}

// printJSON adds the fields that need git, if they were asked for, and prints the result.
func printJSON(
	ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull, detail gh.PullDetail, format cli.JSONFormat[gh.PullDetail],
) error {
	if format.Wants("additions", "deletions", "changedFiles", "files") {
		diff, err := c.Pulls.Diff(ctx, repo, pull)
		if err != nil {
			return err
		}
		detail.SetDiff(diff)
	}
	if format.Wants("commits") {
		const maxCommits = 250
		commits, err := c.Code.History(ctx, repo, pull.Range(), paging.Page{Size: maxCommits})
		if err != nil {
			return err
		}
		detail.SetCommits(commits.Items)
	}
	return format.PrintOne(ctx, c, detail)
}

func pullFacts(pull *pulls.Pull, m *pulls.Mergeability) (facts output.Facts) {
	facts.Add("base", output.Plain(pull.BaseBranch))
	facts.Add("head", output.Plain(fmt.Sprintf("%s at %.7s, %s", pull.HeadLabel(), pull.HeadID, text.Count(pull.Commits, "commit"))))
	if m.ForkUnavailable {
		facts.Add("note", output.Yellow.Of(pulls.ForkUnavailableNote))
	}
	facts.Add("reviewers", output.Plain(strings.Join(collect.Map(m.Reviewers, reviewerStatus), ", ")))
	facts.Add("checks", output.Plain(strings.Join(collect.Map(m.Checks, func(status checks.Status) string {
		return status.Name + " (" + string(status.State) + ")"
	}), ", ")))
	switch mergeCommit := present.ShortCommit(string(pull.MergeID)); {
	case pull.HasMerger():
		facts.Add("merge", output.Magenta.Of("Merged by "+pull.Merger.Login+" as "+mergeCommit+"."))
	case pull.Merged():
		facts.Add("merge", output.Magenta.Of("Merged as "+mergeCommit+"."))
	case len(m.Blockers) == 0:
		facts.Add("merge", output.Green.Of("It can be merged."))
	default:
		messages := collect.Map(m.Blockers, func(blocker pulls.Blocker) string { return blocker.Message })
		facts.Add("merge", output.Yellow.Of(strings.Join(messages, " ")))
	}
	return facts
}

func reviewerStatus(reviewer pulls.Reviewer) string {
	if reviewer.Requested {
		return reviewer.Name() + " (requested)"
	}
	notes := []string{text.Humanize(reviewer.Verdict)}
	if reviewer.Stale {
		notes = append(notes, reviewer.StaleReason())
	}
	if reviewer.Pushed {
		notes = append(notes, "not for the commits that they pushed")
	}
	return reviewer.Name() + " (" + strings.Join(notes, ", ") + ")"
}

func printReview(c *cli.Call, review *pulls.Review) {
	if review.Comment != nil {
		c.Out.Line(output.Faint.Of(fmt.Sprint("comment id ", review.Comment.ID)))
		issue.PrintPost(c, review.Comment.Post)
	}
	for _, thread := range review.Threads {
		c.Out.Line()
		printThread(c, thread)
	}
}
