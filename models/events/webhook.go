package events

import (
	"strconv"

	"forge/models/platform/live"
	"forge/models/platform/outbox"
)

// What only the audit log records.
const (
	WebhookCreated outbox.Kind = "webhook.created"
	WebhookEdited  outbox.Kind = "webhook.edited"
	WebhookDeleted outbox.Kind = "webhook.deleted"
)

// WebhookTopic changes with a webhook's deliveries.
func WebhookTopic(hookID int64) live.Topic {
	return live.Topic("webhook:" + strconv.FormatInt(hookID, 10))
}

// ComposeWebhooks asks for an event's payloads to be written. It carries a WebhookWork.
const ComposeWebhooks outbox.Kind = "webhook.compose"

// WebhookWork names the event. A push of many refs takes several jobs.
type WebhookWork struct {
	EventID  int64 `json:"event_id"`
	FirstRef int   `json:"first_ref,omitempty"`
}
