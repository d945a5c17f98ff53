package rest

import "forge/models/checks"

// Status is one report of a check on a commit.
type Status struct {
	ID          int64        `json:"id"`
	URL         string       `json:"url"`
	Context     string       `json:"context"`
	State       checks.State `json:"state"`
	Description *string      `json:"description"`
	TargetURL   *string      `json:"target_url"`
	CreatedAt   Time         `json:"created_at"`
	UpdatedAt   Time         `json:"updated_at"` // a report never changes
}

// Status converts a report on a commit of the repository "owner/name".
func (b *Builder) Status(repo string, status checks.Status) Status {
	return Status{
		ID: status.ID, URL: b.RepoURL(repo, "/statuses/"+string(status.CommitID)), Context: status.Name, State: status.State,
		Description: OrNull(status.Description), TargetURL: OrNull(status.URL), CreatedAt: At(status.CreatedAt), UpdatedAt: At(status.CreatedAt),
	}
}

// ReportedStatus is a Status with the user who reported it.
type ReportedStatus struct {
	Status

	Creator *User `json:"creator"` // null for a deploy key or a deleted account
}

// ReportedStatus converts a report that was loaded with its creator.
func (b *Builder) ReportedStatus(repo string, status checks.Status) ReportedStatus {
	shape := ReportedStatus{Status: b.Status(repo, status)}
	if status.Creator.ID != 0 {
		shape.Creator = new(b.User(status.Creator))
	}
	return shape
}

// CombinedStatus holds the latest report of each check on a commit, and their overall state.
type CombinedStatus struct {
	State      checks.State `json:"state"`
	SHA        string       `json:"sha"`
	TotalCount int          `json:"total_count"`
	Statuses   []Status     `json:"statuses"`
	Repository Repository   `json:"repository"`
	CommitURL  string       `json:"commit_url"`
	URL        string       `json:"url"`
}
