package events

import (
	"time"

	"forge/models"
	"forge/models/platform/outbox"
)

// These and the kinds that TimelineKind returns are the events of an issue or a pull request. Their payload is IssuePayload.
const (
	IssueOpened         outbox.Kind = "issue.opened"
	IssueEdited         outbox.Kind = "issue.edited" // the body; a new title is issue.renamed
	IssueTransferredOut outbox.Kind = "issue.left"   // a transfer, in the old repository; the new repository gets issue.transferred
	IssueDeleted        outbox.Kind = "issue.deleted"
	CommentCreated      outbox.Kind = "comment.created"
	CommentEdited       outbox.Kind = "comment.edited"
	CommentDeleted      outbox.Kind = "comment.deleted"
	ReactionAdded       outbox.Kind = "reaction.added"
	ReactionRemoved     outbox.Kind = "reaction.removed"
)

// TimelineKind returns the outbox kind of a timeline event, such as "issue.closed".
func TimelineKind(kind models.EventKind) outbox.Kind { return "issue." + outbox.Kind(kind) }

// IssuePayload says what changed. An Event's own fields name the actor, the repository and the issue.
type IssuePayload struct {
	models.EventDetails

	Number int64            `json:"number"`
	Kind   models.IssueKind `json:"kind"`
	// Mentioned lists the users that the text newly mentions, and who could read it at the time.
	Mentioned  []int64      `json:"mentioned,omitempty"`
	CommentID  int64        `json:"comment_id,omitempty"`
	AuthorID   int64        `json:"author_id,omitempty"` // the author of a deleted comment or issue
	WrittenAt  time.Time    `json:"written_at,omitzero"` // when that comment or issue was created
	OldBody    string       `json:"old_body,omitempty"`  // the text before an edit; emptied when that version is deleted
	State      models.State `json:"state,omitempty"`     // the state of a deleted issue
	AssigneeID int64        `json:"assignee_id,omitempty"`
	// These identify the issue or commit that caused the change. Some recipients may lack access to it.
	SourceRepoID  int64  `json:"source_repo_id,omitempty"`
	SourceIssueID int64  `json:"source_issue_id,omitempty"`
	CommitID      string `json:"commit_id,omitempty"`

	Reaction models.Reaction `json:"reaction,omitempty"`

	// Reviewers holds the user whose review is requested, or the members of the requested team.
	Reviewers []int64 `json:"reviewers,omitempty"`
	ThreadID  int64   `json:"thread_id,omitempty"`
	Check     string  `json:"check,omitempty"` // the check's name
}

// IssuesReferenced is one event for all the new references of a text or push, since a push may have thousands.
// Its payload is ReferencesPayload.
const IssuesReferenced outbox.Kind = "issue.referenced"

type ReferencesPayload struct {
	IssueIDs []int64 `json:"issue_ids"`
}

// These are the events of a label. Their payload is LabelPayload.
const (
	LabelCreated outbox.Kind = "label.created"
	LabelEdited  outbox.Kind = "label.edited"
	LabelDeleted outbox.Kind = "label.deleted"
)

// LabelPayload is a label after the change, or as it was when it was deleted.
type LabelPayload struct {
	ID    int64  `json:"id"`
	Name  string `json:"name"`
	Color string `json:"color"`
}

// These are the events of a milestone. Their payload is MilestonePayload.
const (
	MilestoneCreated  outbox.Kind = "milestone.created"
	MilestoneEdited   outbox.Kind = "milestone.edited"
	MilestoneClosed   outbox.Kind = "milestone.closed"
	MilestoneReopened outbox.Kind = "milestone.reopened"
	MilestoneDeleted  outbox.Kind = "milestone.deleted"
)

// MilestonePayload is a milestone after the change, or as it was when it was deleted.
type MilestonePayload struct {
	ID    int64  `json:"id"`
	Title string `json:"title"`
}
