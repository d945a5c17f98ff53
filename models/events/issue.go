package events

import (
	"time"

	"forge/models"
	"forge/models/platform/outbox"
)

// What happens to an issue or a pull request. The payload is an IssuePayload.
// Each event of the timeline also has a kind, which TimelineKind names.
const (
	IssueOpened     outbox.Kind = "issue.opened"
	IssueEdited     outbox.Kind = "issue.edited" // the body; a new title is issue.renamed
	IssueLeft       outbox.Kind = "issue.left"   // its repository; issue.transferred is of the one that it comes to
	IssueDeleted    outbox.Kind = "issue.deleted"
	CommentCreated  outbox.Kind = "comment.created"
	CommentEdited   outbox.Kind = "comment.edited"
	CommentDeleted  outbox.Kind = "comment.deleted"
	ReactionAdded   outbox.Kind = "reaction.added"
	ReactionRemoved outbox.Kind = "reaction.removed"
)

// TimelineKind returns the kind that announces an event of the timeline, such as "issue.closed".
func TimelineKind(kind models.EventKind) outbox.Kind { return "issue." + outbox.Kind(kind) }

// IssuePayload says what changed. An Event's own fields name the actor, the repository and the issue.
type IssuePayload struct {
	models.EventDetails

	Number int64            `json:"number"`
	Kind   models.IssueKind `json:"kind"`
	// Mentioned lists those whom the text mentions and did not before, and who could read it then.
	Mentioned  []int64      `json:"mentioned,omitempty"`
	CommentID  int64        `json:"comment_id,omitempty"`
	AuthorID   int64        `json:"author_id,omitempty"` // of a deleted comment or issue
	WrittenAt  time.Time    `json:"written_at,omitzero"` // the same
	OldBody    string       `json:"old_body,omitempty"`  // before an edit; emptied when that version is deleted
	State      models.State `json:"state,omitempty"`     // of a deleted issue
	AssigneeID int64        `json:"assignee_id,omitempty"`
	// These say what caused the change, which not every recipient may be able to read.
	SourceRepoID  int64  `json:"source_repo_id,omitempty"`
	SourceIssueID int64  `json:"source_issue_id,omitempty"`
	CommitID      string `json:"commit_id,omitempty"`

	Reaction models.Reaction `json:"reaction,omitempty"`

	// Reviewers is the person who is asked for a review, or the members of the team that is.
	Reviewers []int64 `json:"reviewers,omitempty"`
	ThreadID  int64   `json:"thread_id,omitempty"`
	Check     string  `json:"check,omitempty"` // its name
}

// IssuesReferenced stands for all the new references of one text or push, since a push
// may have thousands. The payload is a ReferencesPayload.
const IssuesReferenced outbox.Kind = "issue.referenced"

// ReferencesPayload lists the issues that were referred to.
type ReferencesPayload struct {
	IssueIDs []int64 `json:"issue_ids"`
}

// What happens to a label. The payload is a LabelPayload.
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

// What happens to a milestone. The payload is a MilestonePayload.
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
