package events

import "forge/models/platform/outbox"

// NoticesDue asks for one person's pending notices to be mailed, as far as the limits allow.
const NoticesDue outbox.Kind = "notify.mail_due"
