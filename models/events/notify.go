package events

// NoticesDue asks for one person's pending notices to be mailed, as far as the limits allow.
const NoticesDue Kind = "notify.mail_due"
