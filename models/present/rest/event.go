package rest

import (
	"forge/models/checks"
	"forge/models/platform/git"
)

// Envelope holds the fields that every webhook payload has. By itself, it is the payload of "repository".
type Envelope struct {
	Action       string        `json:"action,omitzero"`
	Changes      Changes       `json:"changes,omitzero"`
	Repository   *Repository   `json:"repository,omitzero"` // omitted in an organization's ping
	Organization *Organization `json:"organization,omitzero"`
	Sender       User          `json:"sender"`
}

// Changes holds the values from before an edit, or the destination of a transferred issue.
type Changes struct {
	Title *Former[string] `json:"title,omitzero"`
	Body  *Former[string] `json:"body,omitzero"`
	Base  *BaseChange     `json:"base,omitzero"`

	NewIssue      *Issue      `json:"new_issue,omitzero"`
	NewRepository *Repository `json:"new_repository,omitzero"`

	Description   *Former[*string]     `json:"description,omitzero"`
	DefaultBranch *Former[string]      `json:"default_branch,omitzero"`
	Topics        *Former[[]string]    `json:"topics,omitzero"`
	Repository    *NameChange          `json:"repository,omitzero"`
	Owner         *Former[FormerOwner] `json:"owner,omitzero"`
}

// Former is a value before a change.
type Former[Value any] struct {
	From Value `json:"from"`
}

func From[Value any](value Value) *Former[Value] { return &Former[Value]{value} }

// BaseChange holds a pull request's former base branch.
type BaseChange struct {
	Ref *Former[string] `json:"ref"`
}

// NameChange holds a repository's former name.
type NameChange struct {
	Name *Former[string] `json:"name"`
}

// FormerOwner is the owner of a repository before a transfer. Exactly one field is set.
type FormerOwner struct {
	User         *User         `json:"user,omitzero"`
	Organization *Organization `json:"organization,omitzero"`
}

// PingEvent is the payload of "ping".
type PingEvent struct {
	Zen    string `json:"zen"`
	HookID int64  `json:"hook_id"`
	Hook   Hook   `json:"hook"`

	Envelope
}

// TriageChange is the label, assignee or milestone that an action added or removed.
type TriageChange struct {
	Label     *Label     `json:"label,omitzero"`
	Assignee  *User      `json:"assignee,omitzero"`
	Milestone *Milestone `json:"milestone,omitzero"`
}

// IssuesEvent is the payload of "issues".
type IssuesEvent struct {
	Envelope
	TriageChange

	Issue Issue `json:"issue"`
}

// IssueCommentEvent is the payload of "issue_comment".
type IssueCommentEvent struct {
	Envelope

	Issue   Issue   `json:"issue"`
	Comment Comment `json:"comment"`
}

// PullRequestEvent is the payload of "pull_request".
type PullRequestEvent struct {
	Envelope
	TriageChange

	Number            int64           `json:"number"`
	Before            string          `json:"before,omitzero"` // the former head, for "synchronize"
	After             string          `json:"after,omitzero"`
	RequestedReviewer *User           `json:"requested_reviewer,omitzero"`
	RequestedTeam     *TeamName       `json:"requested_team,omitzero"`
	PullRequest       FullPullRequest `json:"pull_request"`
}

// ReviewEvent is the payload of "pull_request_review".
type ReviewEvent struct {
	Envelope

	Review      Review      `json:"review"`
	PullRequest PullRequest `json:"pull_request"`
}

// StatusEvent is the payload of "status".
type StatusEvent struct {
	ID          int64        `json:"id"`
	SHA         git.ID       `json:"sha"`
	Name        string       `json:"name"` // the repository's full name
	Context     string       `json:"context"`
	State       checks.State `json:"state"`
	Description *string      `json:"description"`
	TargetURL   *string      `json:"target_url"`
	Commit      Commit       `json:"commit"`
	Branches    []BranchAt   `json:"branches"`
	CreatedAt   Time         `json:"created_at"`
	UpdatedAt   Time         `json:"updated_at"`

	Envelope
}

// BranchAt is a branch with its tip.
type BranchAt struct {
	Name   string     `json:"name"`
	Commit CommitLink `json:"commit"`
}
