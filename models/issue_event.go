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
}
