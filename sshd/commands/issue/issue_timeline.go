package issue

import (
	"fmt"
	"slices"

	"forge/models"
	"forge/models/issues"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// PrintTimeline shows each entry, and then what below adds to it.
func PrintTimeline(c *cli.Call, issue *models.Issue, timeline []issues.Entry, below func(issues.Entry)) {
	for i, entry := range timeline {
		if i == 0 || standsApart(entry) || standsApart(timeline[i-1]) {
			c.Out.Line()
		}
		c.Out.Paragraph(slices.Concat(
			[]output.Span{output.Bold.Of(entry.Actor.Login), output.Plain(" ")}, deed(issue, entry),
			[]output.Span{output.Faint.Of(" · "), c.Out.Time(entry.CreatedAt)})...)
		if entry.Comment != nil {
			PrintPost(c, entry.Comment.Post)
		}
		below(entry)
	}
}

func standsApart(entry issues.Entry) bool {
	return entry.Comment != nil || entry.Kind == models.EventReviewed
}

// deed says what an entry's actor did.
func deed(issue *models.Issue, entry issues.Entry) []output.Span {
	say := func(format string, args ...any) []output.Span {
		return []output.Span{output.Plain(fmt.Sprintf(format, args...))}
	}
	switch details, source := entry.Details, sourceName(issue, entry.Source); entry.Kind {
	case models.EventCommented:
		note := fmt.Sprintf(" · id %d", entry.ID)
		if !entry.Comment.EditedAt.IsZero() {
			note += " · edited"
		}
		return append(say("commented"), output.Faint.Of(note))
	case models.EventClosed:
		return []output.Span{output.Magenta.Of("closed"), output.Plain(" " + cli.Words("this", closing(reasonOf(issue, details.Reason), source)))}
	case models.EventReferenced:
		return say("referenced this in %s", source)
	case models.EventTransferred:
		return say("%s", cli.Words("transferred this", prefixed("from ", source)))
	case models.EventLabeled:
		return append(say("added the label "), output.Badge(details.Color).Of(details.Label))
	case models.EventUnlabeled:
		return append(say("removed the label "), output.Badge(details.Color).Of(details.Label))
	case models.EventAssigned, models.EventUnassigned:
		return say("%s %s", entry.Kind, entry.Assignee.Login)
	case models.EventMilestoned:
		return say("added this to the milestone %s", details.Milestone)
	case models.EventDemilestoned:
		return say("removed this from the milestone %s", details.Milestone)
	case models.EventRenamed:
		return say("changed the title from “%s” to “%s”", details.OldTitle, details.NewTitle)
	default:
		if words := pullDeed(entry); words != "" {
			return say("%s", words)
		}
		return say("%s", cli.Words(cli.Spoken(entry.Kind), "this", prefixed("as ", cli.Spoken(details.LockReason))))
	}
}

func closing(reason models.StateReason, source string) string {
	if reason == models.Duplicate {
		return cli.Words(closedAs(reason), prefixed("of ", source))
	}
	return cli.Words(closedAs(reason), prefixed("in ", source))
}

func sourceName(issue *models.Issue, source *issues.Source) string {
	const shortID = 7
	switch {
	case source == nil:
		return ""
	case source.Number != 0:
		return source.Issue().Ref() + " “" + source.Title + "”"
	case source.Commit == "":
		return source.Repo
	case source.Repo == issue.Repo:
		return fmt.Sprintf("%.*s “%s”", shortID, source.Commit, source.Subject)
	}
	return fmt.Sprintf("%s@%.*s “%s”", source.Repo, shortID, source.Commit, source.Subject)
}

// prefixed is empty if s is.
func prefixed(prefix, s string) string {
	if s == "" {
		return ""
	}
	return prefix + s
}
