package rest

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
)

// IssueFields holds the fields that Issue and PullRequest share.
type IssueFields struct {
	ID          int64        `json:"id"`
	Number      int64        `json:"number"`
	URL         string       `json:"url"`
	HTMLURL     string       `json:"html_url"`
	CommentsURL string       `json:"comments_url"`
	Title       string       `json:"title"`
	Body        *string      `json:"body"`
	State       models.State `json:"state"`
	Locked      bool         `json:"locked"`
	LockReason  *string      `json:"active_lock_reason"`
	User        User         `json:"user"`
	Labels      []Label      `json:"labels"`
	Assignee    *User        `json:"assignee"`
	Assignees   []User       `json:"assignees"`
	Milestone   *Milestone   `json:"milestone"`
	CreatedAt   Time         `json:"created_at"`
	UpdatedAt   Time         `json:"updated_at"`
	ClosedAt    Time         `json:"closed_at"`
}

// Issue is an issue, or a pull request as the issue routes return it.
type Issue struct {
	IssueFields

	RepositoryURL string      `json:"repository_url"`
	StateReason   *string     `json:"state_reason"`
	Comments      int         `json:"comments"`
	Reactions     Reactions   `json:"reactions"`
	Draft         *bool       `json:"draft,omitzero"`
	PullRequest   *PullLinks  `json:"pull_request,omitzero"`
	Repository    *Repository `json:"repository,omitzero"` // in lists that span repositories
}

// PullLinks marks an issue as a pull request.
type PullLinks struct {
	URL      string `json:"url"`
	HTMLURL  string `json:"html_url"`
	DiffURL  string `json:"diff_url"`
	PatchURL string `json:"patch_url"`
	MergedAt Time   `json:"merged_at"`
}

// Issues converts what issues.Service.ListWithBodies returns.
func (b *Builder) Issues(listed []models.Issue) []Issue {
	shapes := make([]Issue, len(listed))
	for i := range listed {
		shapes[i] = b.Issue(&listed[i])
	}
	return shapes
}

// IssuesAcross is Issues for a list that spans repositories. It adds the repository to each issue.
func (b *Builder) IssuesAcross(ctx context.Context, viewer access.Actor, listed []models.Issue) ([]Issue, error) {
	shapes := b.Issues(listed)
	repos, err := b.RepositoriesByID(ctx, viewer, collect.Map(listed, func(issue models.Issue) int64 { return issue.RepoID }))
	for i := range shapes {
		shapes[i].Repository = repos[listed[i].RepoID]
	}
	return shapes, err
}

// Issue converts what issues.Service.Get returns.
func (b *Builder) Issue(issue *models.Issue) Issue {
	shape := Issue{
		IssueFields: b.issueFields(issue), RepositoryURL: b.RepoURL(issue.Repo, ""), StateReason: OrNull(issue.StateReason),
		Comments: issue.Comments, Reactions: reactions(issue.Reactions),
	}
	if issue.Kind == models.KindPR {
		shape.Draft = &issue.Draft
		shape.PullRequest = &PullLinks{
			URL: b.PullURL(issue.IssueRef), HTMLURL: shape.HTMLURL, DiffURL: shape.HTMLURL + ".diff", PatchURL: shape.HTMLURL + ".patch",
			MergedAt: At(issue.MergedAt),
		}
	}
	return shape
}

func (b *Builder) issueFields(issue *models.Issue) IssueFields {
	url := b.IssueURL(issue.IssueRef)
	shape := IssueFields{
		ID: issue.ID, Number: issue.Number, URL: url, HTMLURL: b.web + issue.Path(), CommentsURL: url + "/comments",
		Title: issue.Title, Body: OrNull(issue.Body), State: issue.State, Locked: issue.Locked, LockReason: OrNull(lockReason(issue.LockReason)),
		User: b.User(issue.Author), Labels: b.Labels(issue.Repo, issue.Labels), Assignees: collect.Map(issue.Assignees, b.User),
		Milestone: b.Milestone(issue.Repo, issue.Milestone),
		CreatedAt: At(issue.CreatedAt), UpdatedAt: At(issue.UpdatedAt), ClosedAt: At(issue.ClosedAt),
	}
	if len(shape.Assignees) > 0 {
		shape.Assignee = &shape.Assignees[0]
	}
	return shape
}

// lockReason returns GitHub's spelling of a stored reason.
func lockReason(stored string) string {
	switch stored {
	case "off_topic":
		return "off-topic"
	case "too_heated":
		return "too heated"
	}
	return stored
}

// IssueURL returns the API URL of an issue or pull request under /issues.
func (b *Builder) IssueURL(issue models.IssueRef) string {
	return b.api + "/repos/" + issue.Repo + "/issues/" + decimal(issue.Number)
}

// PullURL returns the API's URL of a pull request.
func (b *Builder) PullURL(issue models.IssueRef) string {
	return b.api + "/repos/" + issue.Repo + "/pulls/" + decimal(issue.Number)
}
