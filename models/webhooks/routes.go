package webhooks

import (
	"context"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/outbox"
)

// route says what an event of the outbox is to a webhook.
type route struct {
	names  []string // of the kinds that it may become
	action string
	tell   func(*telling, context.Context) error
}

func routes() map[outbox.Kind]route {
	timeline := events.TimelineKind
	repo := func(action string) route { return route{[]string{"repository"}, action, (*telling).repository} }
	issue := func(action string) route {
		return route{[]string{"issues", "pull_request"}, action, (*telling).issueOrPull}
	}
	review := func(action string) route { return route{[]string{"pull_request_review"}, action, (*telling).review} }
	comment := func(action string) route {
		return route{[]string{"issue_comment", "pull_request_review"}, action, (*telling).comment}
	}
	return map[outbox.Kind]route{
		events.RepoPushed: {names: []string{"push", "create", "delete"}, tell: (*telling).push},
		events.StatusSet:  {names: []string{"status"}, tell: (*telling).status},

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
		timeline(models.EventTransferred):     issue("opened"), // where it arrives
		events.IssueLeft:                      issue("transferred"),
		events.IssueDeleted:                   {[]string{"issues"}, "deleted", (*telling).deletedIssue},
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
