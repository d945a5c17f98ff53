// Package pr holds the pr and check commands.
package pr

import (
	"forge/sshd/commands/cli"
	"forge/sshd/commands/issue"
)

func Commands() []cli.Command {
	return append([]cli.Command{
		{Name: "list", Summary: "List and search pull requests", Define: prList},
		{Name: "view", Summary: "Show a pull request, and what stands in the way of its merge", Define: prView},
		{Name: "diff", Summary: "Show what a pull request changes", Define: prDiff},
		{Name: "checks", Summary: "Show the checks of a pull request's head", Define: prChecks},
		{Name: "create", Summary: "Open a pull request", Define: prCreate},
		{Name: "edit", Summary: "Change a pull request's text, base, reviewers, labels or assignees", Define: prEdit},
		{Name: "ready", Summary: "Mark a draft as ready for review", Define: prReady},
		{Name: "thread", Summary: "Comment on lines, and answer and resolve such comments", Children: threadCommands},
		{Name: "review", Summary: "Approve, request changes or comment, with your pending comments", Define: prReview},
		{Name: "dismiss", Summary: "Make a review count no more", Define: prDismiss},
		{Name: "delete-dismissal-reason", Summary: "Delete the reason for dismissing a review", Define: prDeleteDismissalReason},
		{Name: "merge", Summary: "Merge a pull request", Define: prMerge},
		{Name: "close", Summary: "Close a pull request without merging it", Define: prClose},
		{Name: "restore-branch", Summary: "Make a pull request's deleted branch again", Define: prRestoreBranch},
	}, issue.PullCommands()...)
}

// bodyOr returns the text from --body or --body-file, or fallback if neither was given.
func bodyOr(c *cli.Call, input cli.BodyInput, fallback string) (string, error) {
	body, err := input.Read(c)
	if body == nil {
		return fallback, err
	}
	return *body, err
}
