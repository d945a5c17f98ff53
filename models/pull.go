package models

import (
	"strings"

	"github.com/uptrace/bun"
)

// MergeMethod is how a pull request's commits come into its base.
type MergeMethod string

// The methods.
const (
	MergeCommit MergeMethod = "merge"
	Squash      MergeMethod = "squash"
	Rebase      MergeMethod = "rebase"
)

// ParseMergeMethod reads a method as people type it.
func ParseMergeMethod(typed string) (MergeMethod, error) {
	method := MergeMethod(strings.ToLower(strings.TrimSpace(typed)))
	if method != MergeCommit && method != Squash && method != Rebase {
		return "", Invalid("%.30q is not a way to merge. Use merge, squash or rebase.", typed).On("method")
	}
	return method, nil
}

// PullRequest is what a pull request has beside its Issue.
type PullRequest struct {
	bun.BaseModel `bun:"table:pull_requests,alias:pr"`

	IssueID     int64 `bun:",pk"`
	BaseRepoID  int64
	BaseBranch  string
	HeadRepoID  int64  `bun:",nullzero"` // 0 for a push to refs/for, and once a fork is purged
	HeadBranch  string // or the topic of a push to refs/for
	ProposerID  int64  `bun:",nullzero"` // who pushes to refs/for
	HeadPrivate bool   // it was opened from a fork that was private then
	HeadDeleted bool

	// Its diff is from MergeBase to HeadID. BaseID is the tip of the base when those were last worked out.
	HeadID, BaseID, MergeBase ObjectID
	Commits                   int

	// MergeID is the base's tip after the merge. MergeMethod is empty if a plain push merged it.
	MergeID     ObjectID
	MergeMethod MergeMethod
	MergerID    int64 `bun:",nullzero"`
}

// Verdict is what a review says.
type Verdict string

// The verdicts.
const (
	Approved         Verdict = "approved"
	ChangesRequested Verdict = "changes_requested"
	Commented        Verdict = "commented"
)

// Judges reports whether the verdict approves or requests changes, and so can weigh on a merge.
func (v Verdict) Judges() bool { return v == Approved || v == ChangesRequested }
