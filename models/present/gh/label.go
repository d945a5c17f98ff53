package gh

import "forge/models"

type Label struct {
	ID          int64  `json:"id"`
	Name        string `json:"name"`
	Color       string `json:"color"`
	Description string `json:"description"`
	URL         string `json:"url"`
	CreatedAt   Time   `json:"createdAt"`
}

// NewLabel converts a label. url links to the list of issues that have the label.
func NewLabel(label models.Label, url string) Label {
	return Label{label.ID, label.Name, label.Color, label.Description, url, Time(label.CreatedAt)}
}

type Milestone struct {
	ID           int64  `json:"id"`
	Title        string `json:"title"`
	Description  string `json:"description"`
	State        string `json:"state"`
	DueOn        Time   `json:"dueOn"`
	OpenIssues   int    `json:"openIssues"`
	ClosedIssues int    `json:"closedIssues"`
	URL          string `json:"url"`
	CreatedAt    Time   `json:"createdAt"`
	ClosedAt     Time   `json:"closedAt"`
}

// NewMilestone converts a milestone. url links to the list of the milestone's issues.
func NewMilestone(m models.Milestone, url string) Milestone {
	return Milestone{
		ID: m.ID, Title: m.Title, Description: m.Description, State: Enum(m.State), DueOn: Time(m.DueOn),
		OpenIssues: m.OpenCount(), ClosedIssues: m.ClosedCount(), URL: url, CreatedAt: Time(m.CreatedAt), ClosedAt: Time(m.ClosedAt),
	}
}
