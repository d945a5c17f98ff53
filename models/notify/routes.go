package notify

import (
	"slices"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/outbox"
)

// The outbox kinds of the timeline events that cause notifications.
const (
	assigned        = "issue." + outbox.Kind(models.EventAssigned)
	closed          = "issue." + outbox.Kind(models.EventClosed)
	reopened        = "issue." + outbox.Kind(models.EventReopened)
	merged          = "issue." + outbox.Kind(models.EventMerged)
	reviewRequested = "issue." + outbox.Kind(models.EventReviewRequested)
	reviewed        = "issue." + outbox.Kind(models.EventReviewed)
)

// A route notifies an audience of some kinds of event, in the inbox and optionally by mail.
type route struct {
	kinds  []outbox.Kind
	to     audience
	mail   bool
	reason Reason
}

// routes returns the routing table. Other events notify nobody. If several routes match a user, the first one applies.
//
// To notify of another event, add a route here, its wording to present.NotificationSummary, and a case to routes_test.go,
// which fails unless some case triggers each routed kind. Update the table in docs/notifications.md too.
func routes() []route {
	const mail, inboxOnly = true, false
	type on = []outbox.Kind
	var (
		written      = on{events.IssueOpened, events.IssueEdited, events.CommentCreated, events.CommentEdited, reviewed}
		comment      = on{events.CommentCreated}
		stateChanged = on{closed, reopened, merged}
		administered = on{
			events.RepoArchived, events.RepoUnarchived, events.RepoRenamed, events.RepoTransferred,
			events.RepoDeleted, events.RepoPublicized, events.RepoPrivatized,
		}
	)
	return []route{
		{written, mentioned, mail, Mention},
		{on{reviewRequested}, reviewers, mail, ReviewRequested},
		{on{assigned}, affectedUser, mail, Assignment},
		{on{events.IssueOpened}, watchers, mail, Watching},

		{comment, assignees, mail, Assignment},
		{comment, author, mail, Author},
		{comment, earlierCommenters, mail, Commenter},
		{comment, subscribers, mail, Subscribed},
		{comment, watchers, mail, Watching},

		{stateChanged, assignees, mail, Assignment},
		{stateChanged, author, mail, Author},
		{stateChanged, subscribers, inboxOnly, Subscribed},
		{stateChanged, watchers, inboxOnly, Watching},

		{on{reviewed}, author, mail, Author},
		{on{reviewed}, subscribers, inboxOnly, Subscribed},
		{on{events.CheckFailed, events.CheckFixed}, author, inboxOnly, Author},

		{administered, owners, mail, RepoAdminAction},
		{on{events.CredentialsOrphaned}, admins, mail, RepoAdminAction},
		{on{events.MemberInvited, events.MemberRoleChanged, events.MemberRemoved}, affectedUser, mail, Membership},
		{on{events.OrgSuspended, events.OrgDeleted}, members, mail, Membership},
	}
}

// Kinds lists the events that FanOut handles, each once.
func Kinds() []outbox.Kind {
	kinds := slices.Concat(collect.Map(routes(), func(r route) []outbox.Kind { return r.kinds })...)
	slices.Sort(kinds)
	return slices.Compact(kinds)
}

func routesOf(kind outbox.Kind) []route {
	return slices.DeleteFunc(routes(), func(r route) bool { return !slices.Contains(r.kinds, kind) })
}
