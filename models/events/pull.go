package events

import "forge/models/platform/outbox"

// What happens to a pull request, beside the kinds of its timeline. Each carries an IssuePayload.
const (
	CheckFailed outbox.Kind = "pull.check_failed" // on its head, and not already since the check last passed
	CheckFixed  outbox.Kind = "pull.check_fixed"
	// ThreadResolved and ThreadUnresolved have the ThreadID.
	ThreadResolved   outbox.Kind = "pull.thread_resolved"
	ThreadUnresolved outbox.Kind = "pull.thread_unresolved"
)

// Work that keeps pull requests true to their branches.
const (
	FollowPush  outbox.Kind = "push.follow_pulls" // with a Push
	RefreshPull outbox.Kind = "pull.refresh"      // with a Refresh
)

// Refresh says why a pull request is compared with its branches.
type Refresh struct {
	Imported bool `json:"imported"`
	Reopened bool `json:"reopened,omitempty"`
}

// Refreshing returns the RefreshPull of a pull request.
func Refreshing(repoID, issueID int64, why Refresh) outbox.Event {
	return outbox.With(outbox.Event{Kind: RefreshPull, Queue: outbox.Slow, RepoID: repoID, IssueID: issueID}, why)
}

// StatusSet is a check's report on a commit. It carries a Status.
const StatusSet outbox.Kind = "status.set"

// Status is a report as it was made.
type Status struct {
	ID          int64  `json:"id"`
	CommitID    string `json:"commit_id"`
	Name        string `json:"name"`
	State       string `json:"state"`
	URL         string `json:"url,omitempty"`
	Description string `json:"description,omitempty"`
}

// Changes to the protection of branches. Each carries a Protection.
const (
	BranchProtected   outbox.Kind = "repo.branch_protected"
	BranchUnprotected outbox.Kind = "repo.branch_unprotected"
)

// Protection names a rule.
type Protection struct {
	Pattern string `json:"pattern"`
}
