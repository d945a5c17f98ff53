package events

import "forge/models/platform/outbox"

// NoticesDue is the job that mails one user's pending notifications, within the rate limits.
const NoticesDue outbox.Kind = "notify.mail_due"
