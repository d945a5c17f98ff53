package gh

import (
	"forge/models/issues"
	"forge/models/issues/templates"
)

// TextVersion is a version in the edit history of a title, a description or a comment.
type TextVersion struct {
	Number    int64  `json:"number"`
	Editor    User   `json:"editor"`
	CreatedAt Time   `json:"createdAt"`
	Body      string `json:"body"`
	IsDeleted bool   `json:"isDeleted"`
}

func NewTextVersion(v issues.Version) TextVersion {
	return TextVersion{v.Number, NewUser(v.Editor), Time(v.CreatedAt), v.Body, v.Deleted}
}

type IssueTemplate struct {
	Name      string   `json:"name"`
	Filename  string   `json:"filename"`
	About     string   `json:"about"`
	Title     string   `json:"title"`
	Body      string   `json:"body"`
	Labels    []string `json:"labels"`
	Assignees []string `json:"assignees"`
	Problem   string   `json:"problem"`
}

func NewIssueTemplate(t templates.Template) IssueTemplate {
	return IssueTemplate{t.Name, t.File, t.About, t.Title, t.Body, t.Labels, t.Assignees, t.Problem}
}
