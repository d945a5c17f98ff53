package notify

import (
	"cmp"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/text"
)

// Summary says what happened, such as "grace commented". It never names the cause of a close, which not everyone may see.
func (i Item) Summary() string {
	switch {
	case i.kind == events.CheckFailed:
		return "The check " + i.details.Check + " failed"
	case i.kind == events.CheckFixed:
		return "The check " + i.details.Check + " passes again"
	case i.Issue != nil:
		return cmp.Or(i.actor, "A push") + " " + i.didToIssue()
	case i.kind == events.CredentialsOrphaned:
		return i.orphansSummary()
	case i.kind == events.OrgSuspended:
		return "An administrator of the site suspended the organization " + i.name
	}
	return cmp.Or(i.actor, "An administrator") + " " + i.didToPlace()
}

func (i Item) didToIssue() string {
	switch {
	case i.kind == closed && i.details.Reason != "":
		return "closed this as " + text.Spoken(i.details.Reason)
	case i.kind == reviewRequested && i.details.Team != "":
		return "requested a review from " + i.details.Team
	case i.details.Verdict == models.Approved:
		return "approved these changes"
	case i.details.Verdict == models.ChangesRequested:
		return "requested changes"
	case i.Reason == Mention:
		return "mentioned you"
	}
	switch i.kind {
	case events.IssueOpened:
		return "opened this"
	case assigned:
		return "assigned you"
	case closed:
		return "closed this"
	case reopened:
		return "reopened this"
	case merged:
		return "merged this"
	case reviewRequested:
		return "requested your review"
	case reviewed:
		return "reviewed this"
	}
	return "commented"
}

func (i Item) didToPlace() string {
	switch i.kind {
	case events.RepoArchived:
		return "archived " + i.name
	case events.RepoUnarchived:
		return "unarchived " + i.name
	case events.RepoRenamed:
		return "renamed " + i.details.FormerName + " to " + i.name
	case events.RepoTransferred:
		return "transferred " + i.details.FormerName + " to " + i.name
	case events.RepoDeleted:
		return "deleted " + i.name
	case events.RepoPublicized:
		return "made " + i.name + " public"
	case events.RepoPrivatized:
		return "made " + i.name + " private"
	case events.MemberInvited:
		return "invited you to join " + i.name
	case events.MemberRoleChanged:
		return "changed your role in " + i.name + " to " + string(i.details.Role)
	case events.MemberRemoved:
		return "removed you from " + i.name
	}
	return "deleted the organization " + i.name
}
