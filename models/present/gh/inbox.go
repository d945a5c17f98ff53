package gh

import (
	"forge/models/notify"
	"forge/models/platform/urls"
	"forge/models/present"
)

type Notification struct {
	ID         int64         `json:"id"`
	Repository *string       `json:"repository"`
	Number     *int64        `json:"number"`
	Title      string        `json:"title"`
	Reason     notify.Reason `json:"reason"`
	Unread     bool          `json:"unread"`
	UpdatedAt  Time          `json:"updatedAt"`
	Summary    string        `json:"summary"`
	URL        *string       `json:"url"`
}

func NewNotification(site urls.Site, item notify.Item) Notification {
	shape := Notification{
		ID: item.ID, Title: present.NotificationTitle(item), Reason: item.Reason, Unread: item.Unread, UpdatedAt: Time(item.UpdatedAt), Summary: present.NotificationSummary(item),
	}
	if item.Repo != "" {
		shape.Repository = &item.Repo
	}
	if item.Issue != nil {
		shape.Number = &item.Issue.Number
	}
	if path := item.Path(); path != "" {
		shape.URL = new(site.URL(path))
	}
	return shape
}
