package models

// EventKind is the type of an event on an issue's timeline. The values are stored, so they must never change.
type EventKind string

// The kinds that issues and pull requests share. EventCommented is never stored: it marks the comments in a loaded timeline.
const (
	EventCommented    EventKind = "commented"
	EventClosed       EventKind = "closed"
	EventReopened     EventKind = "reopened"
	EventLocked       EventKind = "locked"
	EventUnlocked     EventKind = "unlocked"
	EventLabeled      EventKind = "labeled"
	EventUnlabeled    EventKind = "unlabeled"
	EventAssigned     EventKind = "assigned"
	EventUnassigned   EventKind = "unassigned"
	EventMilestoned   EventKind = "milestoned"
	EventDemilestoned EventKind = "demilestoned"
	EventReferenced   EventKind = "referenced"
	EventRenamed      EventKind = "renamed"
	EventTransferred  EventKind = "transferred"
	EventPinned       EventKind = "pinned"
	EventUnpinned     EventKind = "unpinned"
)

// The kinds that only pull requests have. Each comment lists the fields of EventDetails that the kind sets.
const (
	EventMerged          EventKind = "merged"                 // After, Base
	EventPushed          EventKind = "pushed"                 // Before, After, Commits
	EventForcePushed     EventKind = "head_ref_force_pushed"  // Before, After
	EventHeadDeleted     EventKind = "head_ref_deleted"       // Head
	EventHeadRestored    EventKind = "head_ref_restored"      // Head
	EventBaseChanged     EventKind = "base_ref_changed"       // OldBase, Base
	EventReady           EventKind = "ready_for_review"       // none
	EventDrafted         EventKind = "convert_to_draft"       // none
	EventReviewRequested EventKind = "review_requested"       // Team, or the event's assignee for a user
	EventRequestRemoved  EventKind = "review_request_removed" // as for EventReviewRequested
	EventReviewed        EventKind = "reviewed"               // ReviewID, Verdict
	EventReviewDismissed EventKind = "review_dismissed"       // ReviewID, Note; the event's assignee is the reviewer
)

// The kinds that only an import stores. They have no details, because GitHub does not report the earlier head or base.
const (
	EventImportedForcePush EventKind = "force-pushed"
	EventImportedRetarget  EventKind = "retargeted"
)

// EventDetails holds the values of an event as they were at the time, such as a label's name before it was renamed.
type EventDetails struct {
	Reason     StateReason `json:"reason,omitempty"`
	LockReason string      `json:"lock_reason,omitempty"`
	Label      string      `json:"label,omitempty"`
	Color      string      `json:"color,omitempty"`
	Milestone  string      `json:"milestone,omitempty"`
	OldTitle   string      `json:"old_title,omitempty"`
	NewTitle   string      `json:"new_title,omitempty"`
	DeployKey  bool        `json:"deploy_key,omitempty"` // the actor was a deploy key and not a user
	Imported   bool        `json:"imported,omitempty"`   // an import moved the branch

	// ImportedAssignee is the assignee's login on the site that the event was imported from.
	ImportedAssignee string `json:"imported_assignee,omitempty"`

	Before   string  `json:"before,omitempty"` // Before and After are commit ids
	After    string  `json:"after,omitempty"`
	Commits  int     `json:"commits,omitempty"`
	Head     string  `json:"head,omitempty"`
	Base     string  `json:"base,omitempty"`
	OldBase  string  `json:"old_base,omitempty"`
	Team     string  `json:"team,omitempty"` // "acme/core"
	ReviewID int64   `json:"review_id,omitempty"`
	Verdict  Verdict `json:"verdict,omitempty"`
	Note     string  `json:"note,omitempty"`
}
