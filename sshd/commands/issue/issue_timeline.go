package issue

import (
	"cmp"
	"fmt"
	"slices"

	"forge/models"
	"forge/models/issues"
	"forge/models/platform/text"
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
			[]output.Span{output.Bold.Of(entry.Actor.Byline()), output.Plain(" ")}, deed(issue, entry),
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
		return say("%s", cli.Words("changed the title", quotedTitle("from", details.OldTitle), quotedTitle("to", details.NewTitle)))
	default:
		if words := pullDeed(entry); words != "" {
			return say("%s", words)
		}
		return say("%s", cli.Words(text.Spoken(entry.Kind), "this", prefixed("as ", text.Spoken(details.LockReason))))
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

// quotedTitle is empty for a title that was deleted.
func quotedTitle(word, title string) string {
	if title == "" {
		return ""
	}
	return word + " “" + title + "”"
}

// prefixed is empty if s is.
func prefixed(prefix, s string) string {
	if s == "" {
		return ""
	}
	return prefix + s
}

// CommitName shortens an id. One that was purged, or is hidden from the reader, is empty.
func CommitName(id string) string { return cmp.Or(fmt.Sprintf("%.7s", id), "a removed commit") }

// pullDeed is deed for the events that only pull requests have. It is empty for any other.
func pullDeed(entry issues.Entry) string {
	details := entry.Details
	reviewer := cmp.Or(details.Team, entry.Assignee.Login)
	verdicts := map[models.Verdict]string{models.Approved: "approved this", models.ChangesRequested: "requested changes", models.Commented: "reviewed this"}
	return map[models.EventKind]string{
		models.EventMerged:          fmt.Sprintf("merged this into %s as %s", details.Base, CommitName(details.After)),
		models.EventPushed:          fmt.Sprintf("pushed %s, up to %s", text.Count(details.Commits, "commit"), CommitName(details.After)),
		models.EventForcePushed:     fmt.Sprintf("force-pushed from %s to %s", CommitName(details.Before), CommitName(details.After)),
		models.EventHeadDeleted:     "deleted the branch " + details.Head,
		models.EventHeadRestored:    "restored the branch " + details.Head,
		models.EventBaseChanged:     "changed the base from " + details.OldBase + " to " + details.Base,
		models.EventReady:           "marked this as ready for review",
		models.EventDrafted:         "marked this as a draft",
		models.EventReviewRequested: "asked " + reviewer + " for a review",
		models.EventRequestRemoved:  "no longer asks " + reviewer + " for a review",
		models.EventReviewed:        fmt.Sprintf("%s (review %d)", verdicts[details.Verdict], details.ReviewID),
		models.EventReviewDismissed: "dismissed the review of " + reviewer + prefixed(": ", details.Note),
	}[entry.Kind]
}
