package rest

import (
	"encoding/json"

	"forge/models"
)

type Hook struct {
	Type          string       `json:"type"`
	ID            int64        `json:"id"`
	Name          string       `json:"name"`
	Active        bool         `json:"active"`
	Events        []string     `json:"events"`
	Config        HookConfig   `json:"config"`
	URL           string       `json:"url"`
	PingURL       string       `json:"ping_url"`
	DeliveriesURL string       `json:"deliveries_url"`
	LastResponse  HookResponse `json:"last_response,omitzero"` // omitted for an organization's webhook
	CreatedAt     Time         `json:"created_at"`
	UpdatedAt     Time         `json:"updated_at"`
}

// HookConfig says where and how a webhook posts.
type HookConfig struct {
	URL         string `json:"url"`
	ContentType string `json:"content_type"`
	InsecureSSL string `json:"insecure_ssl"`    // "0" or "1"
	Secret      string `json:"secret,omitzero"` // MaskedSecret, or omitted
}

// MaskedSecret is shown in place of a webhook's secret.
const MaskedSecret = "********"

// HookResponse is the outcome of a webhook's latest attempt.
type HookResponse struct {
	Code    *int    `json:"code"`
	Status  string  `json:"status"` // "unused", "active" or "failed"
	Message *string `json:"message"`
}

// Hook converts a webhook. holder is the "owner/name" of its repository, or the name of its organization.
func (b *Builder) Hook(holder string, hook *models.Webhook) Hook {
	shape := Hook{
		Type: "Repository", ID: hook.ID, Name: "web", Active: hook.Active, Events: hook.Events,
		URL:          b.RepoURL(holder, "/hooks/"+decimal(hook.ID)),
		Config:       HookConfig{URL: hook.URL, ContentType: hook.ContentType, InsecureSSL: "0"},
		LastResponse: HookResponse{Status: "unused", Message: OrNull(hook.LastStatus)},
		CreatedAt:    At(hook.CreatedAt), UpdatedAt: At(hook.UpdatedAt),
	}
	if hook.OrgID != 0 {
		shape.Type, shape.URL = "Organization", b.URL("/orgs/"+holder+"/hooks/"+decimal(hook.ID))
	}
	shape.PingURL, shape.DeliveriesURL = shape.URL+"/pings", shape.URL+"/deliveries"
	if hook.InsecureSSL {
		shape.Config.InsecureSSL = "1"
	}
	if hook.HasSecret() {
		shape.Config.Secret = MaskedSecret
	}
	if hook.LastCode != 0 {
		shape.LastResponse.Code = &hook.LastCode
	}
	if hook.Failing() {
		shape.LastResponse.Status = "failed"
	} else if hook.LastStatus != "" {
		shape.LastResponse.Status = "active"
	}
	if hook.OrgID != 0 {
		shape.LastResponse = HookResponse{}
	}
	return shape
}

// Delivery is a webhook delivery as lists show it.
type Delivery struct {
	ID             int64   `json:"id"`
	GUID           string  `json:"guid"`
	DeliveredAt    Time    `json:"delivered_at"` // until its first attempt, when it was queued
	Redelivery     bool    `json:"redelivery"`
	Duration       float64 `json:"duration"`
	Status         string  `json:"status"`
	StatusCode     int     `json:"status_code"`
	Event          string  `json:"event"`
	Action         *string `json:"action"`
	InstallationID *int64  `json:"installation_id"` // always null
	RepositoryID   *int64  `json:"repository_id"`
}

func (*Builder) Delivery(delivery models.Delivery) Delivery {
	shape := Delivery{
		ID: delivery.ID, GUID: delivery.GUID, DeliveredAt: At(delivery.Time()), Redelivery: delivery.Redelivery, Duration: delivery.Seconds,
		Status: delivery.Outcome(), StatusCode: delivery.StatusCode, Event: delivery.Event, Action: OrNull(delivery.Action),
	}
	if delivery.RepoID != 0 {
		shape.RepositoryID = &delivery.RepoID
	}
	return shape
}

// FullDelivery is a delivery with its request and response.
type FullDelivery struct {
	Delivery

	URL      string                       `json:"url,omitzero"`
	Request  HTTPMessage[json.RawMessage] `json:"request"`
	Response HTTPMessage[*string]         `json:"response"`
}

// HTTPMessage is a request to a webhook's receiver, or its response.
type HTTPMessage[Body any] struct {
	Headers map[string]string `json:"headers"`
	Payload Body              `json:"payload"`
}

// FullDelivery converts what webhooks.Service.Delivery returns.
func (b *Builder) FullDelivery(delivery *models.Delivery) FullDelivery {
	return FullDelivery{
		Delivery: b.Delivery(*delivery), URL: delivery.URL,
		Request:  HTTPMessage[json.RawMessage]{delivery.RequestHeaders, json.RawMessage(delivery.Payload)},
		Response: HTTPMessage[*string]{delivery.ResponseHeaders, OrNull(delivery.ResponseBody)},
	}
}
