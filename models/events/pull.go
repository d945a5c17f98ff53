package events

import "forge/models/platform/outbox"

// These are the events of a pull request that its timeline does not show. Their payload is IssuePayload.
const (
	CheckFailed outbox.Kind = "pull.check_failed" // a check failed on the head commit, for the first time since that check last passed
	CheckFixed  outbox.Kind = "pull.check_fixed"
	// ThreadResolved and ThreadUnresolved set IssuePayload.ThreadID.
	ThreadResolved   outbox.Kind = "pull.thread_resolved"
	ThreadUnresolved outbox.Kind = "pull.thread_unresolved"
)

// These jobs update pull requests after their branches move.
const (
	FollowPush  outbox.Kind = "push.follow_pulls" // its payload is Push
	RefreshPull outbox.Kind = "pull.refresh"      // its payload is Refresh
)

// Refresh says why a pull request is compared with its branches.
type Refresh struct {
	Imported bool `json:"imported"`
	Reopened bool `json:"reopened,omitempty"`
}

// NewRefreshPull returns the RefreshPull job for a pull request.
func NewRefreshPull(repoID, issueID int64, why Refresh) outbox.Event {
	return outbox.With(outbox.Event{Kind: RefreshPull, Queue: outbox.Slow, RepoID: repoID, IssueID: issueID}, why)
}

// StatusSet is a check's report on a commit. Its payload is Status.
const StatusSet outbox.Kind = "status.set"

type Status struct {
	ID          int64  `json:"id"`
	CommitID    string `json:"commit_id"`
	Name        string `json:"name"`
	State       string `json:"state"`
	URL         string `json:"url,omitempty"`
	Description string `json:"description,omitempty"`
}

// These are the events of branch protection rules. Their payload is Protection.
const (
	BranchProtected   outbox.Kind = "repo.branch_protected"
	BranchUnprotected outbox.Kind = "repo.branch_unprotected"
)

type Protection struct {
	Pattern string `json:"pattern"`
}
