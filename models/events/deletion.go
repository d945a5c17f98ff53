package events

import (
	"time"

	"forge/models/platform/outbox"
)

// Deletions that only the audit log records.
const (
	VersionDeleted    outbox.Kind = "issue.version_deleted"
	AttachmentDeleted outbox.Kind = "attachment.deleted"
)

// Work on the file of an attachment in the event's repository. Each carries an AttachmentFile.
const (
	RemoveAttachmentFile outbox.Kind = "attachment.remove_file"
	CopyAttachment       outbox.Kind = "attachment.copy" // from FromRepoID
)

// AttachmentFile names an attachment.
type AttachmentFile struct {
	ID         string `json:"id"`
	FromRepoID int64  `json:"from_repo_id,omitempty"`
}

// TextDeleted follows the deletion of a version, a comment or an issue. It carries an IssueMail.
const TextDeleted outbox.Kind = "issue.text_deleted"

// IssueMail picks the mail about the event's issue that was written while a text stood there.
type IssueMail struct {
	Numbers []int64   `json:"numbers"` // that the issue has had, by which a digest links to it
	Since   time.Time `json:"since"`
	Until   time.Time `json:"until"`
}
