package notify

import (
	"slices"

	"forge/models"
	"forge/models/events"
)

// Events of the timeline that notify.
const (
	assigned        = "issue." + events.Kind(models.EventAssigned)
	closed          = "issue." + events.Kind(models.EventClosed)
	reopened        = "issue." + events.Kind(models.EventReopened)
	merged          = "issue." + events.Kind(models.EventMerged)
	reviewRequested = "issue." + events.Kind(models.EventReviewRequested)
	reviewed        = "issue." + events.Kind(models.EventReviewed)
)

// A route tells an audience of some kinds of event.
type route struct {
	kinds  []events.Kind
	to     audience
	mail   bool
	reason Reason
}

// routes is the routing table. What is not in it notifies nobody. Where several rows fit a person, the first counts.
func routes() []route {
	const mail, inboxOnly = true, false
	type on = []events.Kind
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
		{on{assigned}, named, mail, Assignment},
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
		{on{events.MemberInvited, events.MemberRoleChanged, events.MemberRemoved}, named, mail, Membership},
		{on{events.OrgSuspended, events.OrgDeleted}, members, mail, Membership},
	}
}

// Kinds lists the events that FanOut handles, each once.
func Kinds() []events.Kind {
	kinds := slices.Concat(models.Each(routes(), func(r route) []events.Kind { return r.kinds })...)
	slices.Sort(kinds)
	return slices.Compact(kinds)
}

func routesOf(kind events.Kind) []route {
	return slices.DeleteFunc(routes(), func(r route) bool { return !slices.Contains(r.kinds, kind) })
}
