// Package events declares the kinds of events and their payloads. Package outbox stores and delivers them.
package events

import "forge/models/platform/outbox"

// UserDeleted is the job that purges what a deleted account owned. Its actor is that account.
const UserDeleted outbox.Kind = "user.deleted"

// NoticesDue is the job that mails one user's pending notifications, within the rate limits.
const NoticesDue outbox.Kind = "notify.mail_due"

// These are the jobs of an import.
const (
	ImportStep     outbox.Kind = "import.step"
	ImportRenumber outbox.Kind = "import.renumber"
)
