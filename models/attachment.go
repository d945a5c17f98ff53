package models

import (
	"net/url"
	"strings"
	"time"

	"github.com/uptrace/bun"
)

// AttachmentsPath is the URL prefix of attachments. It names no repository, so links survive renames and transfers.
const AttachmentsPath = "/attachments/"

// Attachment is a file uploaded to an issue or a comment. Anyone who can read its repository can download it.
// After an issue is transferred, both repositories may have a copy with the same ID.
type Attachment struct {
	bun.BaseModel `bun:"table:attachments,alias:a"`

	ID          string `bun:",pk"`
	RepoID      int64  `bun:",pk"`
	UploaderID  int64  `bun:",nullzero"`
	Name        string
	ContentType string // detected from the content; never a type that a browser executes
	SizeBytes   int64
	SHA256      string    `bun:"sha256,nullzero"` // of the content, in hexadecimal; if empty, a job fills it in
	CreatedAt   time.Time `bun:",nullzero,default:now()"`
}

func (a *Attachment) Path() string { return AttachmentsPath + a.ID + "/" + url.PathEscape(a.Name) }

// IsImage reports whether the attachment is displayed inline. Anything else is served as a download.
func (a *Attachment) IsImage() bool { return strings.HasPrefix(a.ContentType, "image/") }

// Markdown returns the Markdown that embeds the image, or that links to any other file.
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
