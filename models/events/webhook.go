package events

import "strconv"

// What only the audit log records.
const (
	WebhookCreated Kind = "webhook.created"
	WebhookEdited  Kind = "webhook.edited"
	WebhookDeleted Kind = "webhook.deleted"
)

// WebhookTopic changes with a webhook's deliveries.
func WebhookTopic(hookID int64) Topic { return Topic("webhook:" + strconv.FormatInt(hookID, 10)) }

// ComposeWebhooks asks for an event's payloads to be written. It carries a WebhookWork.
const ComposeWebhooks Kind = "webhook.compose"

// WebhookWork names the event. A push of many refs takes several jobs.
type WebhookWork struct {
	EventID  int64 `json:"event_id"`
	FirstRef int   `json:"first_ref,omitempty"`
}
