package issue

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/pulls"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// PullCommands lists the commands that work on a pull request just as they do on an issue.
func PullCommands() (shared []cli.Command) {
	names := []string{"comment", "reopen", "lock", "unlock", "react", "history", "subscribe", "unsubscribe"}
	reword := strings.NewReplacer("an issue", "a pull request", "issues", "pull requests", "the issue", "the pull request")
	for _, command := range Commands() {
		if define := command.Define; slices.Contains(names, command.Name) {
			shared = append(shared, cli.Command{Name: command.Name, Summary: reword.Replace(command.Summary), Define: func(d *cli.Definition) cli.Action {
				d.OnPulls = true
				act := define(d)
				d.Examples = cli.Each(d.Examples, func(line string) string { return "pr" + strings.TrimPrefix(line, "issue") })
				for _, flag := range d.Flags {
					flag.Help = reword.Replace(flag.Help)
				}
				return act
			}})
		}
	}
	return shared
}

// PullArg declares the pull request that a command works on, and -R. find reads it.
func PullArg(d *cli.Definition) (find func(context.Context, *cli.Call) (access.Repo, *pulls.Pull, error)) {
	args := issueArgs{issues: d.Arg("PR"), repo: cli.RepoFlag(d)}
	return func(ctx context.Context, c *cli.Call) (access.Repo, *pulls.Pull, error) {
		named, err := args.one(ctx, c)
		if err != nil {
			return named.repo, nil, err
		}
		pull, err := c.Pulls.Get(ctx, named.repo, named.number)
		return named.repo, pull, err
	}
}

func stateWord(issue *models.Issue) string {
	if !issue.MergedAt.IsZero() {
		return "MERGED"
	}
	return cli.Upper(issue.State)
}

// reasonOf drops the reason of a pull request, which is closed or merged and no more.
func reasonOf(issue *models.Issue, reason models.StateReason) models.StateReason {
	if issue.Kind == models.KindPR {
		return ""
	}
	return reason
}

// pullDeed is deed for the events that only pull requests have. It is empty for any other.
func pullDeed(entry issues.Entry) string {
	details := entry.Details
	reviewer := cmp.Or(details.Team, entry.Assignee.Login)
	verdicts := map[models.Verdict]string{models.Approved: "approved this", models.ChangesRequested: "requested changes", models.Commented: "reviewed this"}
	return map[models.EventKind]string{
		models.EventMerged:          fmt.Sprintf("merged this into %s as %.7s", details.Base, details.After),
		models.EventPushed:          fmt.Sprintf("pushed %s, up to %.7s", output.Count(details.Commits, "commit"), details.After),
		models.EventForcePushed:     fmt.Sprintf("force-pushed from %.7s to %.7s", details.Before, details.After),
		models.EventHeadDeleted:     "deleted the branch " + details.Head,
		models.EventHeadRestored:    "restored the branch " + details.Head,
		models.EventBaseChanged:     "changed the base from " + details.OldBase + " to " + details.Base,
		models.EventReady:           "marked this as ready for review",
		models.EventDrafted:         "marked this as a draft",
		models.EventReviewRequested: "asked " + reviewer + " for a review",
		models.EventRequestRemoved:  "no longer asks " + reviewer + " for a review",
		models.EventReviewed:        fmt.Sprintf("%s (review %d)", verdicts[details.Verdict], details.ReviewID),
		models.EventReviewDismissed: "dismissed the review of " + reviewer + ": " + details.Note,
	}[entry.Kind]
}
