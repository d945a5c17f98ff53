package thread

import (
	"time"

	"forge/models"
	"forge/models/issues"
	"forge/web/view"
)

// groupEvents groups the events that one user caused within a minute and that read as one sentence, such as adding three labels.
func groupEvents(entries []issues.Entry) [][]issues.Entry {
	var all [][]issues.Entry
	for len(entries) > 0 {
		end := 1
		for end < len(entries) && sameGroup(entries[0], entries[end]) {
			end++
		}
		all, entries = append(all, entries[:end]), entries[end:]
	}
	return all
}

func sameGroup(first, next issues.Entry) bool {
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

// eventIcon returns an event's icon, and the colour of the circle behind it.
func eventIcon(on models.IssueKind, entry issues.Entry) (icon string, tone view.Tone) {
	switch entry.Kind {
	case models.EventClosed:
		if on == models.KindPR {
			return "git-pull-request-closed", view.Danger
		}
		if entry.Details.Reason == models.NotPlanned || entry.Details.Reason == models.Duplicate {
			return "skip", view.Neutral
		}
		return "issue-closed", view.Done
	case models.EventReopened:
		if on == models.KindPR {
			return "git-pull-request", view.Success
		}
		return "issue-reopened", view.Success
	case models.EventMerged:
		return "git-merge", view.Done
	case models.EventReferenced:
		if isCommit(entry) {
			return "git-commit", view.Neutral
		}
		return "cross-reference", view.Neutral
	case models.EventLocked:
		icon = "lock"
	case models.EventUnlocked:
		icon = "unlock"
	case models.EventLabeled, models.EventUnlabeled:
		icon = "tag"
	case models.EventAssigned, models.EventUnassigned:
		icon = "person"
	case models.EventMilestoned, models.EventDemilestoned:
		icon = "milestone"
	case models.EventRenamed:
		icon = "pencil"
	case models.EventTransferred:
		icon = "arrow-right"
	case models.EventPinned, models.EventUnpinned:
		icon = "pin"
	case models.EventDrafted:
		icon = "git-pull-request-draft"
	case models.EventReady, models.EventReviewRequested, models.EventRequestRemoved:
		icon = "eye"
	case models.EventReviewDismissed:
		icon = "x"
	case models.EventPushed, models.EventForcePushed:
		icon = "repo-push"
	case models.EventBaseChanged, models.EventHeadDeleted, models.EventHeadRestored:
		icon = "git-branch"
	default:
		icon = "dot-fill"
	}
	return icon, view.Neutral
}

// repoPrefix returns the repository name of a referencing commit or issue plus separator, or "" if it is in the subject's repository.
func (s Subject) repoPrefix(source *issues.Source, separator string) string {
	if source.Repo == s.Issue.Repo {
		return ""
	}
	return source.Repo + separator
}
