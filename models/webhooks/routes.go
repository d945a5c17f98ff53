package webhooks

import (
	"forge/models"
	"forge/models/events"
	"forge/models/platform/outbox"
)

// Route maps a kind of outbox event to GitHub's event names and action.
type Route struct {
	Names  []string // every name that the event may be sent under, the usual one first
	Action string
}

// routes lists the kinds of outbox event that webhooks receive.
func routes() map[outbox.Kind]Route {
	timeline := events.TimelineKind
	repo := func(action string) Route { return Route{[]string{"repository"}, action} }
	issue := func(action string) Route { return Route{[]string{"issues", "pull_request"}, action} }
	review := func(action string) Route { return Route{[]string{"pull_request_review"}, action} }
	comment := func(action string) Route { return Route{[]string{"issue_comment", "pull_request_review"}, action} }
	return map[outbox.Kind]Route{
		events.RepoPushed: {Names: []string{"push", "create", "delete"}},
		events.StatusSet:  {Names: []string{"status"}},

		events.RepoCreated:     repo("created"),
		events.RepoRestored:    repo("created"),
		events.RepoEdited:      repo("edited"),
		events.RepoPublicized:  repo("publicized"),
		events.RepoPrivatized:  repo("privatized"),
		events.RepoRenamed:     repo("renamed"),
		events.RepoTransferred: repo("transferred"),
		events.RepoArchived:    repo("archived"),
		events.RepoUnarchived:  repo("unarchived"),
		events.RepoDeleted:     repo("deleted"),

		events.IssueOpened:                    issue("opened"),
		timeline(models.EventTransferred):     issue("opened"), // in the new repository
		events.IssueTransferredOut:            issue("transferred"),
		events.IssueDeleted:                   {[]string{"issues"}, "deleted"},
		events.IssueEdited:                    issue("edited"),
		timeline(models.EventRenamed):         issue("edited"),
		timeline(models.EventBaseChanged):     issue("edited"),
		timeline(models.EventClosed):          issue("closed"),
		timeline(models.EventMerged):          issue("closed"),
		timeline(models.EventReopened):        issue("reopened"),
		timeline(models.EventLabeled):         issue("labeled"),
		timeline(models.EventUnlabeled):       issue("unlabeled"),
		timeline(models.EventAssigned):        issue("assigned"),
		timeline(models.EventUnassigned):      issue("unassigned"),
		timeline(models.EventMilestoned):      issue("milestoned"),
		timeline(models.EventDemilestoned):    issue("demilestoned"),
		timeline(models.EventLocked):          issue("locked"),
		timeline(models.EventUnlocked):        issue("unlocked"),
		timeline(models.EventPinned):          issue("pinned"),
		timeline(models.EventUnpinned):        issue("unpinned"),
		timeline(models.EventPushed):          issue("synchronize"),
		timeline(models.EventForcePushed):     issue("synchronize"),
		timeline(models.EventReady):           issue("ready_for_review"),
		timeline(models.EventDrafted):         issue("converted_to_draft"),
		timeline(models.EventReviewRequested): issue("review_requested"),
		timeline(models.EventRequestRemoved):  issue("review_request_removed"),

		timeline(models.EventReviewed):        review("submitted"),
		timeline(models.EventReviewDismissed): review("dismissed"),

		events.CommentCreated: comment("created"),
		events.CommentEdited:  comment("edited"),
		events.CommentDeleted: comment("deleted"),
	}
}
