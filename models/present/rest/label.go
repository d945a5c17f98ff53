package rest

import (
	"net/url"

	"forge/models"
	"forge/models/issues/query"
	"forge/models/platform/collect"
)

type Label struct {
	ID          int64  `json:"id,omitzero"` // omitted in a webhook payload for a deleted label
	URL         string `json:"url"`
	Name        string `json:"name"`
	Color       string `json:"color"`
	Description string `json:"description"`
}

// Label converts a label of the repository "owner/name".
func (b *Builder) Label(repo string, label models.Label) Label {
	return Label{
		ID: label.ID, URL: b.api + "/repos/" + repo + "/labels/" + url.PathEscape(label.Name),
		Name: label.Name, Color: label.Color, Description: label.Description,
	}
}

func (b *Builder) Labels(repo string, labels []models.Label) []Label {
	return collect.Map(labels, func(label models.Label) Label { return b.Label(repo, label) })
}

// Milestone is a milestone. Its number is the same as its id.
type Milestone struct {
	ID           int64        `json:"id"`
	Number       int64        `json:"number"`
	URL          string       `json:"url"`
	HTMLURL      string       `json:"html_url"`
	Title        string       `json:"title"`
	Description  *string      `json:"description"`
	State        models.State `json:"state"`
	OpenIssues   int          `json:"open_issues"` // including pull requests
	ClosedIssues int          `json:"closed_issues"`
	DueOn        Time         `json:"due_on"`
	CreatedAt    Time         `json:"created_at"`
	UpdatedAt    Time         `json:"updated_at"`
	ClosedAt     Time         `json:"closed_at"`
}

// Milestone converts a milestone of the repository "owner/name". It returns nil for nil.
func (b *Builder) Milestone(repo string, m *models.Milestone) *Milestone {
	if m == nil {
		return nil
	}
	return &Milestone{
		ID: m.ID, Number: m.ID, URL: b.api + "/repos/" + repo + "/milestones/" + decimal(m.ID),
		HTMLURL: b.web + "/" + repo + "/issues?q=" + url.QueryEscape(query.Query{}.Set(query.Milestone, m.Title).String()),
		Title:   m.Title, Description: OrNull(m.Description), State: m.State, OpenIssues: m.OpenCount(), ClosedIssues: m.ClosedCount(),
		DueOn: At(m.DueOn), CreatedAt: At(m.CreatedAt), UpdatedAt: At(m.UpdatedAt), ClosedAt: At(m.ClosedAt),
	}
}
