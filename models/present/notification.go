package present

import (
	"cmp"
	"strings"

	"forge/models"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/notify"
	"forge/models/platform/outbox"
	"forge/models/platform/text"
)

// NotificationTitle returns the title of the notification's issue or, if it is not about an issue, its summary.
func NotificationTitle(item notify.Item) string {
	if item.Issue != nil {
		return item.Issue.Title
	}
	return NotificationSummary(item)
}

// NotificationSummary says what happened, such as "grace commented".
func NotificationSummary(item notify.Item) string { return NotificationSummaryWithCause(item, nil) }

// NotificationSummaryWithCause also names the commit or issue that closed an issue. The caller has checked that the user can read it.
func NotificationSummaryWithCause(item notify.Item, cause *issues.Source) string {
	switch {
	case item.Event == events.CheckFailed:
		return "The check " + item.Details.Check + " failed"
	case item.Event == events.CheckFixed:
		return "The check " + item.Details.Check + " passes again"
	case item.Issue != nil:
		return cmp.Or(item.Actor, "A push") + " " + describeIssueEvent(item, cause)
	case item.Event == events.CredentialsOrphaned:
		var counts []string
		if item.Details.DeployKeys > 0 {
			counts = append(counts, text.Count(item.Details.DeployKeys, "deploy key"))
		}
		if item.Details.Webhooks > 0 {
			counts = append(counts, text.Count(item.Details.Webhooks, "webhook"))
		}
		return "Forge switched off " + strings.Join(counts, " and ") + " of " + item.Name + ", added by a former administrator"
	case item.Event == events.OrgSuspended:
		return "An administrator of the site suspended the organization " + item.Name
	}
	return cmp.Or(item.Actor, "An administrator") + " " + describeRepoOrOrgEvent(item)
}

// describeIssueEvent uses the timeline's sentence, except where the notification says "you" or the timeline has no entry.
func describeIssueEvent(item notify.Item, cause *issues.Source) string {
	details := item.Details.EventDetails
	kind := models.EventKind(strings.TrimPrefix(string(item.Event), "issue.")) // the reverse of events.TimelineKind
	switch {
	case item.Reason == notify.Mention && !details.Verdict.IsDecisive():
		return "mentioned you"
	case kind == models.EventAssigned:
		return "assigned you"
	case kind == models.EventReviewRequested && details.Team == "":
		return "requested your review"
	case item.Event == events.IssueOpened:
		return "opened this"
	case item.Event == events.CommentCreated:
		kind = models.EventCommented
	}
	// Commit ids are left out, because only the timeline checks whether a commit is hidden from the reader.
	safe := models.EventDetails{Reason: details.Reason, Verdict: details.Verdict, Team: details.Team}
	return Describe(item.Issue.Kind, SourceInline, issues.Entry{Kind: kind, Details: safe, Source: cause}).String()
}

func describeRepoOrOrgEvent(item notify.Item) string {
	return map[outbox.Kind]string{
		events.RepoArchived:      "archived " + item.Name,
		events.RepoUnarchived:    "unarchived " + item.Name,
		events.RepoRenamed:       "renamed " + item.Details.FormerName + " to " + item.Name,
		events.RepoTransferred:   "transferred " + item.Details.FormerName + " to " + item.Name,
		events.RepoDeleted:       "deleted " + item.Name,
		events.RepoPublicized:    "made " + item.Name + " public",
		events.RepoPrivatized:    "made " + item.Name + " private",
		events.MemberInvited:     "invited you to join " + item.Name,
		events.MemberRoleChanged: "changed your role in " + item.Name + " to " + string(item.Details.Role),
		events.MemberRemoved:     "removed you from " + item.Name,
		events.OrgDeleted:        "deleted the organization " + item.Name,
	}[item.Event]
}
