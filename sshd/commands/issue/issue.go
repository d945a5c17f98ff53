// Package issue holds the issue commands, and "status".
package issue

import (
	"fmt"
	"strings"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/present"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func Commands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List and search issues", Define: issueList},
		{Name: "view", Summary: "Show an issue", Define: issueView},
		{Name: "create", Summary: "Open an issue", Define: issueCreate},
		{Name: "comment", Summary: "Add, edit or delete a comment", Define: issueComment},
		{Name: "edit", Summary: "Change an issue, or label and assign several", Define: issueEdit},
		{Name: "close", Summary: "Close issues", Define: issueClose},
		{Name: "reopen", Summary: "Reopen issues", Define: issueReopen},
		{Name: "lock", Summary: "Let only people with triage access comment", Define: issueLock},
		{Name: "unlock", Summary: "Let everyone comment again", Define: issueUnlock},
		{Name: "pin", Summary: "Put issues above the list", Define: issuePin},
		{Name: "unpin", Summary: "Take pinned issues down", Define: issueUnpin},
		{Name: "transfer", Summary: "Move an issue to another repository", Define: issueTransfer},
		{Name: "delete", Summary: "Delete an issue for good", Define: issueDelete},
		{Name: "subscribe", Summary: "Hear of all that happens in issues", Define: issueSubscribe},
		{Name: "unsubscribe", Summary: "Hear of issues only when you are mentioned", Define: issueUnsubscribe},
		{Name: "react", Summary: "React to an issue or a comment", Define: issueReact},
		{Name: "task", Summary: "Tick a box in a task list", Define: issueTask},
		{Name: "history", Summary: "Show the earlier versions of a text", Define: issueHistory},
		{Name: "delete-version", Summary: "Delete earlier versions of a text for good", Define: issueDeleteVersion},
		{Name: "attach", Summary: "Store the file on standard input, and print Markdown that shows it", Define: issueAttach},
		{Name: "delete-attachment", Summary: "Delete an attachment for good", Define: issueDeleteAttachment},
		{Name: "templates", Summary: "List a repository's issue templates", Define: issueTemplates},
	}
}

func stateStyle(state present.State) output.Style {
	switch state {
	case present.Open:
		return output.Green
	case present.Closed:
		return output.Red
	case present.Merged, present.Completed:
		return output.Magenta
	}
	return output.Faint
}

func labelSpans(labels []models.Label) (spans []output.Span) {
	for i, label := range labels {
		if i > 0 {
			spans = append(spans, output.Plain(", "))
		}
		spans = append(spans, output.Badge(label.Color).Of(label.Name))
	}
	return spans
}

func reactionSummary(reactions []models.ReactionCount) string {
	return strings.Join(collect.Map(reactions, func(r models.ReactionCount) string {
		return fmt.Sprint(r.Content.Emoji(), " ", r.Count)
	}), "  ")
}
