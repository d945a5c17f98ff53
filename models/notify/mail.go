package notify

import (
	"forge/models/access"
	"forge/models/issues"
)

// A mail shows at most this many threads, and this many updates of one thread.
const (
	maxMailThreads = 100
	maxMailUpdates = 20
)

// Mail is the content of a notification mail to one user. LoadMail returns it, package email renders it, and SendMail sends it.
type Mail struct {
	// Digest is set for a mail about any number of threads: the daily digest, or the updates that the hourly limit held back.
	Digest  bool
	Mailbox *Mailbox
	// Threads is sorted by reason and then latest first. It has exactly one thread unless Digest is set.
	Threads []MailThread

	key          mailKey
	recipient    access.Actor
	noticeIDs    []int64 // of the pending_mail rows to delete, including those that the mail leaves out
	lastNoticeID int64   // of the latest update in the mail
}

// ShownThreads returns the threads that the mail shows.
func (m *Mail) ShownThreads() []MailThread { return m.Threads[:min(len(m.Threads), maxMailThreads)] }

type MailThread struct {
	Reason  Reason    // the most important among the updates
	Updates []*Update // oldest first; never empty
}

// Latest returns the thread's latest update, which is the one that a digest shows.
func (t MailThread) Latest() *Update { return t.Updates[len(t.Updates)-1] }

// Shown returns the updates to show in a mail about only this thread.
func (t MailThread) Shown() []*Update { return t.Updates[max(len(t.Updates)-maxMailUpdates, 0):] }

// Update is one event in a mail. The fields after Item are loaded only for the updates that the mail shows.
type Update struct {
	Item

	Body  string         // the current Markdown of the comment or description, if the event has one
	HTML  string         // Body, rendered and sanitized; not set in a digest
	Cause *issues.Source // the commit or issue that closed the issue, if the recipient can read it

	noticeID int64
}

// mailKey is the payload of events.NoticesDue. It says which of a user's pending notices go into one mail.
type mailKey struct {
	UserID     int64      `json:"user_id"`
	ThreadKind ThreadKind `json:"thread_kind,omitempty"` // empty for a digest
	ThreadID   int64      `json:"thread_id,omitempty"`
}
