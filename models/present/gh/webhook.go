package gh

import (
	"encoding/json"

	"forge/models"
	"forge/models/platform/urls"
	"forge/models/webhooks"
)

// Webhook is a webhook's settings and the result of its last delivery.
type Webhook struct {
	ID             int64    `json:"id"`
	PayloadURL     string   `json:"payloadUrl"`
	Events         []string `json:"events"`
	Active         bool     `json:"active"`
	Orphaned       bool     `json:"orphaned"`
	AddedBy        string   `json:"addedBy"`
	ContentType    string   `json:"contentType"`
	HasSecret      bool     `json:"hasSecret"`
	InsecureSSL    bool     `json:"insecureSsl"`
	LastStatus     string   `json:"lastStatus"`
	LastStatusCode int      `json:"lastStatusCode"`
	URL            string   `json:"url"`
	CreatedAt      Time     `json:"createdAt"`
	UpdatedAt      Time     `json:"updatedAt"`
}

func NewWebhook(site urls.Site, holder webhooks.Holder, hook *models.Webhook) Webhook {
	return Webhook{
		ID: hook.ID, PayloadURL: hook.URL, Events: hook.Events, Active: hook.Active, ContentType: hook.ContentType, HasSecret: hook.HasSecret(),
		InsecureSSL: hook.InsecureSSL, LastStatus: hook.LastStatus, LastStatusCode: hook.LastCode, URL: site.URL(holder.HookPath(hook.ID)),
		CreatedAt: Time(hook.CreatedAt), UpdatedAt: Time(hook.UpdatedAt), Orphaned: hook.Orphaned(), AddedBy: hook.AddedBy,
	}
}

type Delivery struct {
	ID          int64   `json:"id"`
	GUID        string  `json:"guid"`
	Event       string  `json:"event"`
	Action      string  `json:"action"`
	State       string  `json:"state"`
	Status      string  `json:"status"`
	StatusCode  int     `json:"statusCode"`
	Duration    float64 `json:"duration"`
	Attempts    int     `json:"attempts"`
	Redelivery  bool    `json:"redelivery"`
	CreatedAt   Time    `json:"createdAt"`
	AttemptedAt Time    `json:"attemptedAt"`
}

func NewDelivery(d models.Delivery) Delivery {
	return Delivery{
		ID: d.ID, GUID: d.GUID, Event: d.Event, Action: d.Action, State: Enum(d.State), Status: d.Outcome(), StatusCode: d.StatusCode,
		Duration: d.Seconds, Attempts: d.Attempts, Redelivery: d.Redelivery, CreatedAt: Time(d.CreatedAt), AttemptedAt: Time(d.AttemptedAt),
	}
}

type DeliveryDetail struct {
	Delivery

	RequestHeaders  map[string]string `json:"requestHeaders"`
	Payload         json.RawMessage   `json:"payload"`
	ResponseHeaders map[string]string `json:"responseHeaders"`
	ResponseBody    string            `json:"responseBody"`
}

func NewDeliveryDetail(d models.Delivery) DeliveryDetail {
	return DeliveryDetail{NewDelivery(d), d.RequestHeaders, json.RawMessage(d.Payload), d.ResponseHeaders, d.ResponseBody}
}
