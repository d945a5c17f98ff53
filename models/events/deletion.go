package events

import (
	"time"

	"forge/models/platform/outbox"
)

// These jobs act on an attachment's file in the event's repository. Their payload is AttachmentFile.
const (
	RemoveAttachmentFile outbox.Kind = "attachment.remove_file"
	CopyAttachment       outbox.Kind = "attachment.copy" // from FromRepoID
)

type AttachmentFile struct {
	ID         string `json:"id"`
	FromRepoID int64  `json:"from_repo_id,omitempty"`
}

// TextDeleted is the job that deletes stored mail after an issue, a comment or a version in an edit history was deleted.
// Its payload is IssueMail.
const TextDeleted outbox.Kind = "issue.text_deleted"

// IssueMail selects the mail about the event's issue that was written while the deleted text was visible.
type IssueMail struct {
	Numbers []int64   `json:"numbers"` // every number the issue has had, since digests link to it by number
	Since   time.Time `json:"since"`
	Until   time.Time `json:"until"`
}
