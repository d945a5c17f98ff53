package issue

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"forge/models"
	"forge/models/issues"
	"forge/models/present"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// PrintTimeline prints the entries. The callback runs after each entry, so that "pr view" can print the content of a review.
func PrintTimeline(c *cli.Call, issue *models.Issue, timeline []issues.Entry, below func(issues.Entry)) {
	needsBlankLine := func(entry issues.Entry) bool { return entry.Comment != nil || entry.Kind == models.EventReviewed }
	for i, entry := range timeline {
		if i == 0 || needsBlankLine(entry) || needsBlankLine(timeline[i-1]) {
			c.Out.Line()
		}
		c.Out.Paragraph(slices.Concat(
			[]output.Span{output.Bold.Of(entry.Actor.Byline()), output.Plain(" ")}, sentenceSpans(issue, entry),
			[]output.Span{output.Faint.Of(" · "), c.Out.Time(entry.CreatedAt)})...)
		if entry.Comment != nil {
			PrintPost(c, entry.Comment.Post)
		}
		below(entry)
	}
}

// sentenceSpans renders an entry's sentence, followed by the ids that other commands take as arguments.
func sentenceSpans(issue *models.Issue, entry issues.Entry) (spans []output.Span) {
	sentence := present.Describe(issue.Kind, present.SourceInline, entry)
	for _, part := range sentence {
		switch part.Kind {
		case present.Label:
			spans = append(spans, output.Plain("the label "), output.Badge(part.Color).Of(part.Text))
		case present.OldTitle, present.NewTitle:
			spans = append(spans, output.Plain("“"+part.Text+"”"))
		case present.Source:
			name := strings.TrimPrefix(part.Text, issue.Repo+"@")
			if part.Source.Number != 0 || part.Source.Commit != "" {
				name += " “" + cmp.Or(part.Source.Title, part.Source.Subject) + "”"
			}
			spans = append(spans, output.Plain(name))
		default:
			spans = append(spans, output.Plain(part.Text))
		}
	}
	switch {
	case entry.Kind == models.EventClosed:
		spans[0] = output.Magenta.Of(sentence[0].Text)
	case entry.Kind == models.EventReviewed:
		spans = append(spans, output.Plain(fmt.Sprintf(" (review %d)", entry.Details.ReviewID)))
	case entry.Kind == models.EventReviewDismissed && entry.Details.Note != "":
		spans = append(spans, output.Plain(": "+entry.Details.Note))
	case entry.Comment != nil:
		note := fmt.Sprintf(" · id %d", entry.ID)
		if !entry.Comment.EditedAt.IsZero() {
			note += " · edited"
		}
		spans = append(spans, output.Faint.Of(note))
	}
	return spans
}
