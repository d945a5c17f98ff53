package events

import (
	"strconv"

	"forge/models/platform/live"
	"forge/models/platform/outbox"
)

// WebhookTopic is signalled whenever a webhook or its deliveries change.
func WebhookTopic(hookID int64) live.Topic {
	return live.Topic("webhook:" + strconv.FormatInt(hookID, 10))
}

// ComposeWebhooks is the job that builds an event's webhook payloads. Its payload is WebhookWork.
const ComposeWebhooks outbox.Kind = "webhook.compose"

// WebhookWork identifies the event. A push of many refs is split into several jobs, each with its own FirstRef.
type WebhookWork struct {
	EventID  int64 `json:"event_id"`
	FirstRef int   `json:"first_ref,omitempty"`
}
