package thread

import (
	"time"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/issues"
	"forge/web/view"
)

const shortCommit = 7

// runs joins what someone did in one go, such as adding three labels, so that it reads as one line.
func runs(entries []issues.Entry) [][]issues.Entry {
	var all [][]issues.Entry
	for len(entries) > 0 {
		end := 1
		for end < len(entries) && continues(entries[0], entries[end]) {
			end++
		}
		all, entries = append(all, entries[:end]), entries[end:]
	}
	return all
}

func continues(first, next issues.Entry) bool {
	if first.Actor != next.Actor || next.CreatedAt.Sub(first.CreatedAt) > time.Minute {
		return false
	}
	switch first.Kind {
	case models.EventLabeled, models.EventUnlabeled:
		return next.Kind == models.EventLabeled || next.Kind == models.EventUnlabeled
	case models.EventAssigned, models.EventUnassigned, models.EventReviewRequested, models.EventRequestRemoved:
		return next.Kind == first.Kind
	case models.EventReferenced:
		return next.Kind == first.Kind && isCommit(first) && isCommit(next)
	default:
		return false
	}
}

func isCommit(entry issues.Entry) bool { return entry.Source != nil && entry.Source.Commit != "" }

func isIssue(entry issues.Entry) bool { return entry.Source != nil && entry.Source.Number != 0 }

func (s Subject) event(run []issues.Entry, own func([]issues.Entry) templ.Component) templ.Component {
	if own != nil {
		if drawn := own(run); drawn != nil {
			return drawn
		}
	}
	return eventView(s, run)
}

// eventLook returns an event's icon, and the tone of the disc behind it.
func eventLook(entry issues.Entry) (icon string, tone view.Tone) {
	const plain = view.Neutral
	switch entry.Kind {
	case models.EventClosed:
		if entry.Details.Reason == models.NotPlanned || entry.Details.Reason == models.Duplicate {
			return "skip", plain
		}
		return "issue-closed", view.Done
	case models.EventReopened:
		return "issue-reopened", view.Success
	case models.EventLocked:
		return "lock", plain
	case models.EventUnlocked:
		return "unlock", plain
	case models.EventLabeled, models.EventUnlabeled:
		return "tag", plain
	case models.EventAssigned, models.EventUnassigned:
		return "person", plain
	case models.EventMilestoned, models.EventDemilestoned:
		return "milestone", plain
	case models.EventReferenced:
		if isCommit(entry) {
			return "git-commit", plain
		}
		return "cross-reference", plain
	case models.EventRenamed:
		return "pencil", plain
	case models.EventTransferred:
		return "arrow-right", plain
	case models.EventPinned, models.EventUnpinned:
		return "pin", plain
	default:
		return "dot-fill", plain
	}
}

// elsewhere returns the name of a source's repository followed by mark, or nothing if it is the subject's own.
func (s Subject) elsewhere(source *issues.Source, mark string) string {
	if source.Repo == s.Issue.Repo {
		return ""
	}
	return source.Repo + mark
}
