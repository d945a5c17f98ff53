package models

import (
	"net/url"
	"strings"
	"time"

	"github.com/uptrace/bun"
)

// AttachmentsPath starts the path of every attachment. It names no repository, so links outlast renames and transfers.
const AttachmentsPath = "/attachments/"

// Attachment is a file that someone added to a text. Whoever can read its repository can read it.
// A transfer may leave a copy with the same ID in each of two repositories.
type Attachment struct {
	bun.BaseModel `bun:"table:attachments,alias:a"`

	ID          string `bun:",pk"`
	RepoID      int64  `bun:",pk"`
	UploaderID  int64  `bun:",nullzero"`
	Name        string
	ContentType string // found from the content, and never one that a browser would run
	SizeBytes   int64
	SHA256      string    `bun:"sha256,nullzero"` // of the content, in hexadecimal; empty until a job has filled it in
	CreatedAt   time.Time `bun:",nullzero,default:now()"`
}

// Path returns where the attachment is served.
func (a *Attachment) Path() string { return AttachmentsPath + a.ID + "/" + url.PathEscape(a.Name) }

// IsImage reports whether the attachment is shown in place. Anything else is served as a download.
func (a *Attachment) IsImage() bool { return strings.HasPrefix(a.ContentType, "image/") }

// Markdown returns the text that shows the attachment or links to it.
func (a *Attachment) Markdown() string {
	var name strings.Builder
	for _, r := range a.Name {
		if strings.ContainsRune("\\[]<>*_`~&", r) {
			name.WriteByte('\\')
		}
		name.WriteRune(r)
	}
	link := "[" + name.String() + "](" + a.Path() + ")"
	if a.IsImage() {
		return "!" + link
	}
	return link
}
