package models

// EventKind names an event of an issue's timeline. Kinds are stored, so none is ever renamed.
type EventKind string

// The kinds. Commented is never stored: it marks the comments among a timeline's entries.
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

// The kinds that only pull requests have, with the details that each sets.
const (
	EventMerged          EventKind = "merged"                 // After, Base
	EventPushed          EventKind = "pushed"                 // Before, After, Commits
	EventForcePushed     EventKind = "head_ref_force_pushed"  // Before, After
	EventHeadDeleted     EventKind = "head_ref_deleted"       // Head
	EventHeadRestored    EventKind = "head_ref_restored"      // Head
	EventBaseChanged     EventKind = "base_ref_changed"       // OldBase, Base
	EventReady           EventKind = "ready_for_review"       // none
	EventDrafted         EventKind = "convert_to_draft"       // none
	EventReviewRequested EventKind = "review_requested"       // Team, or else the entry's assignee
	EventRequestRemoved  EventKind = "review_request_removed" // the same
	EventReviewed        EventKind = "reviewed"               // ReviewID, Verdict
	EventReviewDismissed EventKind = "review_dismissed"       // ReviewID, Note, and the reviewer as the entry's assignee
)

// The kinds that only an import stores. GitHub does not say what the head or the base was before.
const (
	EventImportedForcePush EventKind = "force-pushed"
	EventImportedRetarget  EventKind = "retargeted"
)

// EventDetails is what an event keeps of things as they were when it happened.
type EventDetails struct {
	Reason     StateReason `json:"reason,omitempty"`
	LockReason string      `json:"lock_reason,omitempty"`
	Label      string      `json:"label,omitempty"`
	Color      string      `json:"color,omitempty"`
	Milestone  string      `json:"milestone,omitempty"`
	OldTitle   string      `json:"old_title,omitempty"`
	NewTitle   string      `json:"new_title,omitempty"`
	DeployKey  bool        `json:"deploy_key,omitempty"` // the commit was pushed with one, so no person acted
	Imported   bool        `json:"imported,omitempty"`   // an import moved the branch

	// ImportedAssignee is the entry's assignee as a login on the site that it was imported from.
	ImportedAssignee string `json:"imported_assignee,omitempty"`

	Before   string  `json:"before,omitempty"` // the id of a commit, as is After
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
